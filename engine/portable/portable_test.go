package portable

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAgreesWithPackageMath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	check := func(name string, x, got, want, tolerance float64) {
		if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
			t.Fatalf("%s at %v is %v, want %v", name, x, got, want)
		}
	}
	for range 200_000 {
		wide, narrow := math.Ldexp(1+random.Float64(), random.IntN(2000)-1000), 0.5+random.Float64()
		check("Log", wide, Log(wide), math.Log(wide), 1e-15)
		check("Log", narrow, Log(narrow), math.Log(narrow), 1e-15)
		x := 1400 * (random.Float64() - 0.5)
		check("Exp", x, Exp(x), math.Exp(x), 1e-15)
		base, power := 1+1e9*random.Float64(), -3*random.Float64()
		check("Pow", base, Pow(base, power), math.Pow(base, power), 1e-13)
	}
}

func TestEdges(t *testing.T) {
	inf := math.Inf(1)
	for i, c := range [][2]float64{
		{Log(1), 0}, {Log(0), -inf}, {Log(inf), inf}, {Log(0x1p-1074), -1074 * math.Ln2},
		{Exp(0), 1}, {Exp(-inf), 0}, {Exp(1000), inf},
		{Pow(0, 2), 0}, {Pow(0, 0), 1}, {Pow(7, 1), 7}, {Pow(2, -1e300), 0},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d gives %v, want %v", i, c[0], c[1])
		}
	}
	if !math.IsNaN(Log(-1)) || !math.IsNaN(Log(math.NaN())) || !math.IsNaN(Exp(math.NaN())) {
		t.Error("a number came out where there is none")
	}
}
