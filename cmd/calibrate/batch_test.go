package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The folders in testdata were written by earlier versions. Add one for each new format, and never rewrite one.
func TestBatchOpensEveryFormat(t *testing.T) {
	folders, _ := filepath.Glob("testdata/batch-format-*")
	if len(folders) == 0 {
		t.Fatal("no batch is kept")
	}
	for _, folder := range folders {
		d := newDesk(t)
		d.check(os.CopyFS(d.folder, os.DirFS(folder)))
		want := read(t, d.path("fits/summary.csv"))
		d.check(os.Remove(d.path("fits/summary.csv")))
		if said := d.run("fits", "--warm-start", "--fix", "kappa=2"); !strings.Contains(said, "3 already done") {
			t.Errorf("%s: its results were not taken as done:\n%s", folder, said)
		}
		if got := read(t, d.path("fits/summary.csv")); got != want {
			t.Errorf("%s: the summary is\n%s\nwant\n%s", folder, got, want)
		}
		d.await(d.launch(binary, "price", "--from", "fits/results/SYN/2024-01-03.json"), 0)
	}
}

// A file this long is parsed in volumes.
func TestBatchOfALongFile(t *testing.T) {
	d := newDesk(t)
	text, err := syntheticDays("AAA", 1, 40)
	d.check(err)
	header, rows, _ := strings.Cut(text, "\n")
	d.write("quotes/a.csv", text)
	d.run("short")
	d.write("quotes/a.csv", header+",remark\n"+strings.ReplaceAll(rows, "\n", ","+strings.Repeat("x", 3000)+"\n"))
	d.run("long")
	if got, want := read(t, d.path("long/summary.csv")), read(t, d.path("short/summary.csv")); got != want {
		t.Errorf("the summary is\n%s\nwant\n%s", got, want)
	}
}
