package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// syntheticDays is the bundled synthetic chain on each of some days from the first,
// with a spot that wanders so that no two fits are alike.
func syntheticDays(underlying string, first, count int) (string, error) {
	data, err := os.ReadFile(filepath.Join(root, "examples", "synthetic-chain.csv"))
	if err != nil {
		return "", err
	}
	header, rows, _ := strings.Cut(string(data), "\n")
	var text strings.Builder
	text.WriteString("underlying,date," + header + "\n")
	for day := first; day < first+count; day++ {
		date := time.Date(2024, 1, day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		for row := range strings.Lines(rows) {
			_, rest, _ := strings.Cut(row, ",")
			fmt.Fprintf(&text, "%s,%s,%.3f,%s", underlying, date, 100+0.001*float64((37*day+int(underlying[0]))%101), rest)
		}
	}
	return text.String(), nil
}

// days FILE UNDERLYING FIRST COUNT [call|put] adds synthetic days of January 2024 to a file, or one side of them.
func days(ts *testscript.TestScript, _ bool, args []string) {
	text, err := syntheticDays(args[1], int(number(ts, args[2])), int(number(ts, args[3])))
	ts.Check(err)
	path := ts.MkAbs(args[0])
	old, _ := os.ReadFile(path)
	for line := range strings.Lines(text) {
		if isHeader := strings.HasPrefix(line, "underlying,"); isHeader && len(old) == 0 || !isHeader && (len(args) < 5 || strings.Contains(line, args[4])) {
			old = append(old, line...)
		}
	}
	ts.Check(os.MkdirAll(filepath.Dir(path), 0o777))
	ts.Check(os.WriteFile(path, old, 0o666))
}

// desk is a folder in which a test runs batches of the files in "quotes".
type desk struct {
	*testing.T
	folder string
	env    []string
}

func newDesk(t *testing.T) *desk { return &desk{T: t, folder: t.TempDir(), env: os.Environ()} }

func (d *desk) path(name string) string { return filepath.Join(d.folder, name) }

func (d *desk) check(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) write(name, text string) {
	d.check(os.MkdirAll(filepath.Dir(d.path(name)), 0o777))
	d.check(os.WriteFile(d.path(name), []byte(text), 0o777))
}

func (d *desk) addDays(name, underlying string, count int) {
	text, err := syntheticDays(underlying, 1, count)
	d.check(err)
	d.write(filepath.Join("quotes", name), text)
}

// running is a batch under way.
type running struct {
	*exec.Cmd
	output bytes.Buffer
	ended  chan struct{}
}

func (d *desk) start(out string, flags ...string) *running {
	return d.launch(binary, append([]string{"batch", "quotes", "--out", out}, flags...)...)
}

func (d *desk) launch(program string, args ...string) *running {
	r := &running{Cmd: exec.CommandContext(d.Context(), program, args...), ended: make(chan struct{})}
	r.Dir, r.Env, r.Stdout, r.Stderr = d.folder, d.env, &r.output, &r.output
	d.check(r.Start())
	go func() {
		_ = r.Wait()
		close(r.ended)
	}()
	return r
}

func (d *desk) await(r *running, status int) string {
	d.Helper()
	if <-r.ended; r.ProcessState.ExitCode() != status {
		d.Fatalf("%q: %v, want status %d\n%s", r.Args, r.ProcessState, status, &r.output)
	}
	return r.output.String()
}

func (d *desk) run(out string, flags ...string) string {
	d.Helper()
	return d.await(d.start(out, flags...), 0)
}

// until waits for a condition. Its deadline only keeps a failure from hanging.
func (d *desk) until(what string, holds func() bool) {
	d.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (d *desk) countResults(out, underlying string) int {
	found, _ := fs.Glob(os.DirFS(d.path(out)), "results/"+underlying+"/2*.json")
	return len(found)
}

// contents has every file of a batch, but for Slurm's logs.
func (d *desk) contents(out string) map[string]string {
	files, folder := map[string]string{}, os.DirFS(d.path(out))
	d.check(fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasPrefix(name, "slurm/") {
			files[name] = read(d.T, filepath.Join(d.path(out), name))
		}
		return err
	}))
	return files
}

// same checks that two batches have the same files, byte for byte.
func (d *desk) same(out, reference string) {
	d.Helper()
	got := d.contents(out)
	for name, want := range d.contents(reference) {
		if text, found := got[name]; !found || text != want {
			d.Errorf("%s in %s is missing, or differs from that in %s", name, out, reference)
		}
		delete(got, name)
	}
	for name := range got {
		d.Errorf("%s has the extra file %s", out, name)
	}
}

// statuses counts the rows of a summary.
func (d *desk) statuses(out string) map[string]int {
	rows, err := csv.NewReader(strings.NewReader(read(d.T, filepath.Join(d.path(out), "summary.csv")))).ReadAll()
	d.check(err)
	counts := map[string]int{}
	for _, row := range rows[1:] {
		counts[row[2]]++
	}
	return counts
}

// awkward is a name that a shell would split, expand and run.
const awkward = `it's "a" $(touch ran) ` + "`touch ran`" + `; 100%j`

func (d *desk) checkNothingRan() {
	d.check(filepath.WalkDir(d.folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == "ran" {
			d.Errorf("a name was run as a command, and made %s", path)
		}
		return err
	}))
}
