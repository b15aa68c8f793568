package batch

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"sync/atomic"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market/quotefile"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// parseBudget bounds the bytes of the files that are surveyed at once, so that many cores need no more memory than few.
const parseBudget = 64 << 20

// Survey tells what the input files hold, without their quotes.
type Survey struct {
	Root  string
	Files []surveyed
	// Maker identifies the program and the settings. A survey is reused only by its maker, so its form may change freely.
	Maker string
}

type surveyed struct {
	Name, SHA256 string
	Bytes        int
	Snapshots    []quotefile.Snapshot
	Error        string
}

// Survey lists the snapshots in each file. It parses only those whose content is new to the folder.
func (b *Batch) Survey(ctx context.Context, found Found) (*Survey, error) {
	s := &Survey{Root: found.Root, Files: make([]surveyed, len(found.Names)), Maker: programStamp() + b.Settings}
	known := map[string]surveyed{}
	earlier, err := LoadSurvey(b.Folder.path(surveyFile))
	if err == nil && earlier.Maker == s.Maker {
		for _, file := range earlier.Files {
			known[file.Name] = file
		}
	}
	var group errgroup.Group
	var done atomic.Int64
	budget := semaphore.NewWeighted(parseBudget)
	group.SetLimit(b.LargeJobs)
	b.Progress("reading", 0, len(s.Files))
	for i, name := range found.Names {
		group.Go(func() error {
			var size int64
			if info, err := os.Stat(s.path(name)); err == nil {
				size = min(info.Size(), parseBudget)
			}
			if err := budget.Acquire(ctx, size); err != nil {
				return err
			}
			defer budget.Release(size)
			s.Files[i] = b.surveyFile(s, name, known[name])
			b.Progress("reading", int(done.Add(1)), len(s.Files))
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if !reflect.DeepEqual(s, earlier) {
		_ = b.Folder.write(surveyFile, s.encode) // it only saves time
	}
	return s, nil
}

func (b *Batch) surveyFile(s *Survey, name string, earlier surveyed) surveyed {
	file := surveyed{Name: name}
	source, err := s.load(name)
	if err != nil {
		file.Error = err.Error()
		return file
	}
	if file.SHA256 = core.NewInput(name, source.Data).SHA256; file.SHA256 == earlier.SHA256 {
		return earlier
	}
	file.Bytes = len(source.Data)
	if file.Snapshots, err = b.list(source); err != nil {
		file.Error = err.Error()
	}
	return file
}

func (b *Batch) list(source quotefile.Source) (_ []quotefile.Snapshot, err error) {
	defer contain(&err)
	return quotefile.List(source, b.Reading)
}

// contain makes a panic the failure of one file or job.
func contain(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("calibrate has a bug, which this input brings out: %v", cause)
	}
}

func (s *Survey) path(name string) string { return filepath.Join(s.Root, filepath.FromSlash(name)) }

// load names a file from the root, so that results and messages are the same wherever the files lie.
func (s *Survey) load(name string) (quotefile.Source, error) {
	info, err := os.Stat(s.path(name))
	switch {
	case err != nil:
		return quotefile.Source{}, core.Invalidf("cannot read %q: %v", name, errors.Unwrap(err))
	case info.IsDir():
		return quotefile.Source{}, core.Invalidf("cannot list the folder %q: check its permissions", name)
	case !info.Mode().IsRegular():
		return quotefile.Source{}, core.Invalidf("%q is a pipe or a device, which cannot be read twice: save the quotes to a file", name)
	}
	source, err := quotefile.Load(s.path(name), nil)
	source.Name = name
	return source, err
}

// The encoding is gob, as JSON would change a name that is not UTF-8.
func (s *Survey) encode(w io.Writer) error { return gob.NewEncoder(w).Encode(s) }

// LoadSurvey reads the survey that was saved for the tasks of a Slurm job.
func LoadSurvey(path string) (*Survey, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var s Survey
	if err := gob.NewDecoder(file).Decode(&s); err != nil {
		return nil, fmt.Errorf("%s is damaged (%w): submit the batch again", path, err)
	}
	return &s, nil
}

// programStamp differs from build to build, which a version number need not.
func programStamp() string {
	self, _ := os.Executable()
	info, err := os.Stat(self)
	if err != nil {
		return ""
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
}
