package batch

import (
	"cmp"
	"maps"
	"path"
	"sync"
	"sync/atomic"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market/quotefile"
)

// shelf keeps each file parsed from the first job that needs it to the last that may.
type shelf map[*surveyed]*shelved

type shelved struct {
	users atomic.Int64

	once      sync.Once
	input     core.Input
	snapshots map[snapshotKey]quotefile.Snapshot
	err       error
}

type snapshotKey struct{ underlying, date, digest string }

func keyOf(s *quotefile.Snapshot) snapshotKey { return snapshotKey{s.Underlying, s.Date, s.Digest} }

// reserve must be called for every job before any starts.
func (s shelf) reserve(j *job) {
	for _, p := range j.pieces {
		s[p.file] = cmp.Or(s[p.file], new(shelved))
		s[p.file].users.Add(1)
	}
}

func (s shelf) release(j *job) {
	for _, p := range j.pieces {
		if file := s[p.file]; file.users.Add(-1) == 0 {
			file.snapshots = nil
		}
	}
}

// fetch returns a job's work, but for its start.
func (b *Batch) fetch(s shelf, j *job) (Work, error) {
	work := Work{Underlying: j.underlying, Date: j.date, Picks: map[string][]string{}}
	for _, p := range j.pieces {
		file := s[p.file]
		file.once.Do(func() { file.err = b.parse(p.file, file) })
		if file.err != nil {
			return work, file.err
		}
		snapshot, found := file.snapshots[keyOf(p.snapshot)]
		if !found {
			return work, core.Invalidf("%q changed while the batch ran: run it again", p.file.Name)
		}
		work.Snapshots, work.Inputs = append(work.Snapshots, snapshot), append(work.Inputs, file.input)
		if len(file.snapshots) > 1 {
			work.Picks["underlying"], work.Picks["date"] = []string{snapshot.Underlying}, []string{snapshot.Date}
		}
	}
	maps.DeleteFunc(work.Picks, func(_ string, texts []string) bool { return texts[0] == "" })
	return work, nil
}

func (b *Batch) parse(file *surveyed, into *shelved) error {
	source, err := b.survey.load(file.Name)
	if err != nil {
		return err
	}
	snapshots, err := b.split(source)
	into.input, into.snapshots = core.NewInput(path.Base(file.Name), source.Data), map[snapshotKey]quotefile.Snapshot{}
	for _, snapshot := range snapshots {
		into.snapshots[keyOf(&snapshot)] = snapshot
	}
	return err
}
