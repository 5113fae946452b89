package workload

import "math/bits"

// permutation is a seeded shuffle of [0, n) that needs no table: a Feistel network
// over a rectangle a little larger than n, applied again to a result outside it.
type permutation struct {
	n, rows    uint64
	columnBits uint
	keys       [4]uint64
}

func newPermutation(n int64, seed, draw uint64) permutation {
	p := permutation{n: uint64(n), columnBits: uint(bits.Len64(uint64(n)) / 2)}
	p.rows = (p.n-1)>>p.columnBits + 1
	for i := range p.keys {
		p.keys[i] = scramble(seed + scramble(draw*uint64(len(p.keys))+uint64(i)))
	}
	return p
}

func (p *permutation) at(i int64) int64 {
	shift := p.columnBits & 63
	mask := uint64(1)<<shift - 1
	for x := uint64(i); ; {
		row, column := x>>shift, x&mask
		for k := 0; k < len(p.keys); k += 2 {
			step, _ := bits.Mul64(scramble(column+p.keys[k]), p.rows)
			row = min(row+step, row+step-p.rows) // modulo rows: the wrong one is the larger
			column = (column + scramble(row+p.keys[k+1])>>32) & mask
		}
		if x = row<<shift | column; x < p.n {
			return int64(x)
		}
	}
}

// scramble is a bijection whose high bits depend on every bit of x.
func scramble(x uint64) uint64 {
	x *= 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0xd6e8feb86659fd93
}
