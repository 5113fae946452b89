package tracefile

import (
	"math"
	"testing"
	"time"
)

func TestOnlyAStepWithoutIntervalsIsDrawnAsMissing(t *testing.T) {
	e := &busyExtent{all: histogram{0, 4}, steps: []histogram{{0, 4}, {}}}
	heat := (&Intervals{span: 2 * time.Second, step: time.Second, busiest: []*busyExtent{e}}).persistenceFigure().Panels[0].Heat
	if heat[0][0] != 0 || heat[1][0] != 100 || !math.IsNaN(heat[0][1]) || !math.IsNaN(heat[1][1]) {
		t.Errorf("got %v", heat)
	}
}
