package engine

import "github.com/spingrid/spingrid/engine/portable"

// The density e^-x is covered by a ziggurat: 256 layers of equal area, the lowest
// of which includes the tail. This start of the tail makes the top one end at 1.
const (
	layers    = 256
	tailStart = 7.69711747013104972
)

// Layer i spans x from 0 to layerWidth[i], and heights from layerFloor[i] to the next.
var layerWidth, layerFloor = buildZiggurat()

func buildZiggurat() (width, floor [layers + 1]float64) {
	width[0], width[1] = tailStart+1, tailStart
	floor[1], floor[layers] = portable.Exp(-tailStart), 1
	area := width[0] * floor[1]
	for i := 2; i < layers; i++ {
		floor[i] = floor[i-1] + area/width[i-1]
		width[i] = -portable.Log(floor[i])
	}
	return width, floor
}

// Exponential has mean 1. Nearly every draw costs one multiplication.
func (r *Rand) Exponential() float64 {
	for {
		bits := r.Uint64()
		i := bits % layers
		x := float64(float64(int64(bits>>11)) * 0x1p-53 * layerWidth[i])
		switch {
		case x < layerWidth[i+1]:
			return x
		case i == 0:
			return tailStart + r.Exponential() // the tail has no memory
		case layerFloor[i]+float64(r.Float64()*(layerFloor[i+1]-layerFloor[i])) < portable.Exp(-x):
			return x
		}
	}
}
