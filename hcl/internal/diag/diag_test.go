package diag

import (
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
)

func TestNearest(t *testing.T) {
	known := []string{"s", "rate", "read_ratio", "memory_size", "memories", "data_disks", "cache_disks"}
	for name, want := range map[string]string{
		"rtae": "rate", "RATE": "rate", "readratio": "read_ratio", "data_disk": "data_disks",
		"memory": "memory_size", "disks": "data_disks", "x": "", "colour": "", "": "",
	} {
		if got := Nearest(name, known); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestMarksStayUnderTheirText(t *testing.T) {
	for source, want := range map[string]string{
		"\t名前 = BAD\x1b[0m": "  1 |  名前 = BAD\ufffd[0m\n    |         ^^^",
		strings.Repeat("x", 5000) + "BAD" + strings.Repeat("y", 5000): "xBAD" + strings.Repeat("y", 49) + "...\n    | " + strings.Repeat(" ", 58) + "^^^",
	} {
		start := strings.Index(source, "BAD")
		l := List{Path: "f", Source: []byte(source)}
		l.Addf(hcl.Range{Start: hcl.Pos{Line: 1, Byte: start}, End: hcl.Pos{Byte: start + 3}}, "", "wrong")
		if got := l.Err().Error(); !strings.HasSuffix(got, want) {
			t.Errorf("got\n%s\nwant it to end in\n%s", got, want)
		}
	}
}
