package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEmbeddedExamplesEqualTheExamplesFolder(t *testing.T) {
	files, _ := filepath.Glob("../../../examples/*.hcl")
	if len(files) == 0 || len(files) != len(exampleNames()) {
		t.Fatalf("there are %d examples and %d are embedded; run make generate", len(files), len(exampleNames()))
	}
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil || string(source) != exampleSource(strings.TrimSuffix(filepath.Base(file), ".hcl")) {
			t.Errorf("the embedded copy of %s is stale; run make generate (%v)", file, err)
		}
	}
}
