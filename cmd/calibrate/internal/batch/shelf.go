package batch

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"path"
	"sync"
	"sync/atomic"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market/quotefile"
)

// shelf keeps each file, or each volume of a long one, parsed from the first job that needs it to the last that may.
type shelf map[place]*shelved

type place struct {
	file   *surveyed
	volume quotefile.Volume
}

func (p piece) place() place {
	if p.snapshot == nil {
		return place{file: p.file}
	}
	return place{p.file, p.snapshot.Volume}
}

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
		s[p.place()] = cmp.Or(s[p.place()], new(shelved))
		s[p.place()].users.Add(1)
	}
}

func (s shelf) release(j *job) {
	for _, p := range j.pieces {
		if file := s[p.place()]; file.users.Add(-1) == 0 {
			file.snapshots = nil
		}
	}
}

// fetch returns a job's work, but for its start.
func (b *Batch) fetch(s shelf, j *job) (Work, error) {
	work := Work{Underlying: j.underlying, Date: j.date, Picks: map[string][]string{}}
	for _, p := range j.pieces {
		file := s[p.place()]
		file.once.Do(func() { file.err = b.parse(p.place(), file) })
		if file.err != nil {
			return work, file.err
		}
		snapshot, found := file.snapshots[keyOf(p.snapshot)]
		if !found {
			return work, core.Invalidf("%q changed while the batch ran: run it again", p.file.Name)
		}
		work.Snapshots, work.Inputs = append(work.Snapshots, snapshot), append(work.Inputs, file.input)
		if len(p.file.Snapshots) > 1 {
			work.Picks["underlying"], work.Picks["date"] = []string{snapshot.Underlying}, []string{snapshot.Date}
		}
	}
	maps.DeleteFunc(work.Picks, func(_ string, texts []string) bool { return texts[0] == "" })
	return work, nil
}

func (b *Batch) parse(at place, into *shelved) (err error) {
	defer contain(&err)
	var source quotefile.Source
	if name := path.Base(at.file.Name); at.volume == (quotefile.Volume{}) {
		source, err = b.survey.load(at.file.Name)
		into.input = core.NewInput(name, source.Data)
	} else {
		source, err = b.survey.loadVolume(at.file.Name, at.volume)
		into.input = core.Input{Name: name, SHA256: at.file.SHA256}
	}
	if err != nil {
		return err
	}
	snapshots, err := quotefile.Split(source, at.volume, b.Reading)
	into.snapshots = map[snapshotKey]quotefile.Snapshot{}
	for _, snapshot := range snapshots {
		into.snapshots[keyOf(&snapshot)] = snapshot
	}
	return err
}

func (s *Survey) loadVolume(name string, volume quotefile.Volume) (quotefile.Source, error) {
	file, err := os.Open(s.path(name))
	if err != nil {
		return quotefile.Source{}, core.Invalidf("cannot read %q: %v", name, errors.Unwrap(err))
	}
	defer file.Close()
	return volume.Load(name, file)
}
