package workload

import (
	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/portable"
)

// library is all the files of one draw, in order of upload, with their weights
// laid end to end on a line.
type library struct {
	files []libraryFile
	// guide[k] is the file at the start of the k-th equal step along the line.
	guide          []int32
	stepsPerWeight float64
}

type libraryFile struct {
	uploadAt     engine.Time
	weightBefore float64
}

func (u *uploads) drawLibrary(seed engine.Seed) library {
	files := make([]libraryFile, u.files+1)

	// Sums of exponential gaps, scaled to the span, are uniform times already in order.
	gaps, span := seed.Rand("uploads"), 0.0
	for range files {
		span += gaps.Exponential()
	}
	gaps, elapsed := seed.Rand("uploads"), 0.0
	popularity, weight := seed.Rand("popularity"), 0.0
	for i := range u.files {
		elapsed += gaps.Exponential()
		files[i] = libraryFile{uploadAt: min(engine.Time(elapsed/span*float64(u.duration)), u.duration), weightBefore: weight}
		weight += portable.Exp(float64(u.sigma * (popularity.Normal() - float64(u.sigma/2))))
	}
	files[u.files] = libraryFile{uploadAt: engine.Never, weightBefore: weight}

	l := library{files: files, guide: make([]int32, u.files+2), stepsPerWeight: float64(u.files) / weight}
	file := int32(0)
	for k := range l.guide {
		for int64(file) < u.files-1 && l.step(files[file+1].weightBefore) < k {
			file++
		}
		l.guide[k] = file
	}
	return l
}

func (l *library) step(weight float64) int { return min(int(weight*l.stepsPerWeight), len(l.guide)-2) }

// locate finds the file that covers each proposal's point of the line.
func (l *library) locate(proposals []proposal) {
	for i := range proposals {
		p := &proposals[i]
		k := l.step(p.weight)
		p.file, p.candidates = l.guide[k], l.guide[k+1]-l.guide[k]+1
	}
	// Two steps without a branch settle most searches, and bring their files into the cache.
	for range 2 {
		for i := range proposals {
			l.halve(&proposals[i])
		}
	}
	for i := range proposals {
		for p := &proposals[i]; p.candidates > 1; {
			l.halve(p)
		}
	}
}

func (l *library) halve(p *proposal) {
	half := p.candidates >> 1
	var beyond int32
	if l.files[p.file+half].weightBefore <= p.weight {
		beyond = 1
	}
	p.file += half & -beyond
	p.candidates -= half
}
