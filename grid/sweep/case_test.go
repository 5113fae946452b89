package sweep

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/spingrid/spingrid/engine"
)

// A change to this layout would orphan every stored run.
func TestTheBytesBehindARunID(t *testing.T) {
	c := Case{
		Sweep:      &Sweep{Seed: 'S'},
		Policy:     &engine.PolicyKind{Revision: 'P', Columns: []engine.Column{{Name: "a"}, {Name: "b"}}},
		SourceKind: &engine.WorkloadKind{Revision: 'W'},
		Interval:   'I',
		Config:     "{}",
	}
	var text string
	for _, low := range []rune{engine.Revision, 'P', 'W', 'S', 'R', 'I'} {
		text += string(low) + "\x00\x00\x00\x00\x00\x00\x00"
	}
	want := fmt.Sprintf("%.16x", sha256.Sum256([]byte(text+"a\x00b\x00{}")))
	if got := c.RunID('R').String(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
