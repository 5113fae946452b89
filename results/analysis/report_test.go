package analysis_test

import (
	"html"
	"os"
	"path/filepath"
	"testing"

	"github.com/spingrid/spingrid/results/analysis"
)

func report(t testing.TB, dir string, o analysis.ReportOptions) string {
	t.Helper()
	_, err := open(t, dir).WriteReportWith(t.Context(), o)
	check(t, err)
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	check(t, err)
	return string(page)
}

func TestReportSaysWhatIsHeld(t *testing.T) {
	contains(t, html.UnescapeString(report(t, mixed().publish(t), analysis.ReportOptions{})), "Held at memory = 24GB")
}
