package batch

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/calibrate/calibrate/cmd/calibrate/internal/output"
	"github.com/calibrate/calibrate/core"
)

// Format is the version of a batch's folder, and of its summary as JSON.
const Format = 1

// What a batch keeps in its folder.
const (
	markerFile    = "calibrate-batch.json"
	summaryFile   = "summary.csv"
	pageFile      = "summary.html"
	resultsFolder = "results"
	slurmFolder   = "slurm"
	stateFolder   = ".batch" // nothing in it is needed to keep a result

	failuresFolder  = stateFolder + "/failures"
	surveyFile      = stateFolder + "/survey"
	runLockFile     = stateFolder + "/run.lock"
	summaryLockFile = stateFolder + "/summary.lock"
)

var ownEntries = []string{markerFile, summaryFile, pageFile, resultsFolder, slurmFolder, stateFolder}

// Folder is the path of a batch's output.
type Folder string

type marker struct {
	Format int `json:"format"`
}

func (f Folder) path(name string) string { return filepath.Join(string(f), filepath.FromSlash(name)) }

// Check refuses a folder that a batch would damage. It changes nothing.
func (f Folder) Check() error {
	_, err := f.inspect()
	return err
}

func (f Folder) inspect() (marked bool, err error) {
	// The list comes first, since a run beside this one writes its marker first.
	entries, err := os.ReadDir(string(f))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, core.Invalidf("--out %q cannot be used as a folder: %v", f, errors.Unwrap(err))
	}
	data, err := os.ReadFile(f.path(markerFile))
	var m marker
	switch {
	case errors.Is(err, fs.ErrNotExist):
		for _, entry := range entries {
			if entry.Name() != stateFolder && slices.Contains(ownEntries, entry.Name()) {
				return false, core.Invalidf("%s was not written by a batch, which needs that name: move it, or choose another --out", f.path(entry.Name()))
			}
		}
		return false, nil
	case err != nil:
		return false, err
	case len(data) == 0: // as a power cut may leave it
		return false, nil
	case json.Unmarshal(data, &m) != nil || m.Format < 1:
		return false, core.Invalidf(`%s has no "format" number: restore it, or choose another --out`, f.path(markerFile))
	case m.Format > Format:
		return false, core.Invalidf("%s is a batch of format %d, and this version reads up to %d: upgrade calibrate, or choose another --out", f, m.Format, Format)
	}
	return true, nil
}

// Hold makes the folder, and keeps other runs out of it until release. Shards
// share it with each other. It calls waiting if it must wait.
func (f Folder) Hold(ctx context.Context, shared bool, waiting func()) (release func(), err error) {
	if err := os.MkdirAll(f.path(stateFolder), 0o777); err != nil {
		return nil, err
	}
	unlock, err := f.lock(ctx, runLockFile, shared, waiting)
	if err != nil {
		return nil, err
	}
	marked, err := f.inspect()
	if err == nil && !marked {
		err = f.write(markerFile, func(w io.Writer) error { return output.JSON(w, marker{Format}) })
	}
	if err != nil {
		unlock()
		return nil, err
	}
	if !shared {
		f.sweep()
		return unlock, nil
	}
	return func() {
		unlock()
		f.sweepIfIdle()
	}, nil
}

// lock takes a lock that the system releases however the process ends. Some network
// file systems have none. Work goes on there, as every file is written whole.
func (f Folder) lock(ctx context.Context, name string, shared bool, waiting func()) (unlock func(), err error) {
	lock := f.newLock(name)
	try, await := lock.TryLock, lock.TryLockContext
	if shared {
		try, await = lock.TryRLock, lock.TryRLockContext
	}
	if held, err := try(); !held && err == nil {
		waiting()
		if held, _ = await(ctx, 50*time.Millisecond); !held && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return func() { _ = lock.Close() }, nil
}

func (f Folder) newLock(name string) *flock.Flock {
	// NFS grants a lock for writing only on a file that is open for writing.
	return flock.New(f.path(name), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
}

func (f Folder) sweepIfIdle() {
	lock := f.newLock(runLockFile)
	defer lock.Close()
	if held, _ := lock.TryLock(); held {
		f.sweep()
	}
}

// sweep removes the drafts of runs that were killed. No other run may be writing.
func (f Folder) sweep() {
	// The separator makes the walk follow a folder that is a link.
	top := string(f) + string(filepath.Separator)
	_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, _ error) error {
		switch {
		case entry == nil || path == top:
		case !entry.IsDir() && strings.HasPrefix(entry.Name(), output.DraftPrefix):
			_ = os.Remove(path)
		case entry.IsDir() && filepath.Dir(path) == filepath.Clean(top) && !slices.Contains(ownEntries, entry.Name()):
			return fs.SkipDir
		}
		return nil
	})
}

// write replaces a file whole, and makes its folder if need be.
func (f Folder) write(name string, write func(io.Writer) error) error {
	path := f.path(name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return output.WriteFile(path, write)
}
