package batch

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/core/market/quotefile"
)

func TestNamesAreSafeAndDistinct(t *testing.T) {
	long := strings.Repeat("x", 300)
	var jobs []*job
	for _, underlying := range []string{"SPX", "spx", "../..", "CON", "-rf", "BRK.B", "BRK/B", long + "1", long + "2"} {
		jobs = append(jobs, &job{underlying: underlying})
	}
	nameJobs(jobs)
	for i, want := range []string{"SPX", "spx.2", "_", "CON_", "rf", "BRK_B", "BRK_B.2", long[:100], long[:100] + ".2"} {
		if jobs[i].name != want {
			t.Errorf("%q is named %q, want %q", jobs[i].underlying, jobs[i].name, want)
		}
	}
}

// grid plans 12 underlyings on 12 dates, in files that the function names.
func grid(t *testing.T, warm bool, fileOf func(underlying, day int) int) *Batch {
	s := &Survey{Files: make([]surveyed, 12)}
	for underlying := range 12 {
		for day := range 12 {
			file := &s.Files[fileOf(underlying, day)]
			file.Name = fmt.Sprint(fileOf(underlying, day))
			file.Snapshots = append(file.Snapshots, quotefile.Snapshot{Underlying: fmt.Sprint(underlying), Date: fmt.Sprintf("2024-01-%02d", day+1)})
		}
	}
	b := &Batch{WarmStart: warm}
	if err := b.Plan(s); err != nil {
		t.Fatal(err)
	}
	return b
}

func byUnderlying(underlying, _ int) int { return underlying }
func byDay(_, day int) int               { return day }

func TestOneWorkerFinishesAFileBeforeItOpensAnother(t *testing.T) {
	for _, warm := range []bool{false, true} {
		for _, fileOf := range []func(int, int) int{byUnderlying, byDay} {
			b := grid(t, warm, fileOf)
			r := &run{ready: b.heads(Shard{})}
			slices.SortFunc(r.ready, lastFirst)
			var files []string
			for j := r.take(nil); j != nil; j = r.take(j.next) {
				files = append(files, j.pieces[0].file.Name)
			}
			if len(files) != 144 || len(slices.Compact(files)) != 12 {
				t.Errorf("with warm start %v, the files come as %v", warm, files)
			}
		}
	}
}

func TestShardsShareTheJobsEvenly(t *testing.T) {
	b := grid(t, false, byDay)
	for _, count := range []int{1, 7, 144, 1001} {
		var all []*job
		for index := 1; index <= count; index++ {
			heads := b.heads(Shard{index, count})
			if all = append(all, heads...); len(heads) < 144/count || len(heads) > 144/count+1 {
				t.Errorf("shard %d/%d has %d jobs", index, count, len(heads))
			}
		}
		if !slices.Equal(all, b.queue) {
			t.Errorf("%d shards do not have each job once", count)
		}
	}
}
