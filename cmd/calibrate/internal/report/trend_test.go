package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/core"
)

func TestThinningKeepsSpikes(t *testing.T) {
	points := make([]point, 5000)
	for i := range points {
		points[i].x = float64(i)
	}
	points[1234].y, points[1235].y = 9, -9
	if kept := thin(points, 100); len(kept) > 100 || !slices.Contains(kept, points[1234]) || !slices.Contains(kept, points[1235]) {
		t.Errorf("kept %v", kept)
	}
}

func TestBatchPageKeepsNamesAsText(t *testing.T) {
	const name = `"><script>alert(1)</script>`
	params := core.Params{core.Constant("v0", 0.04)}
	var page strings.Builder
	err := WriteBatch(&page, "3 jobs", []Day{
		{Series: name, Date: "2024-01-02", Status: core.Converged, Params: params},
		{Series: name, Date: "2024-01-03", Status: core.Converged, Params: params},
		{Title: name, Status: "failed", Message: name},
	})
	if text := page.String(); err != nil || strings.Contains(text, "<script") || strings.Contains(text, "NaN") || !strings.Contains(text, ">2024-01-03</text>") {
		t.Errorf("%v\n%s", err, text)
	}
}
