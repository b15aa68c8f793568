package batch

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market/quotefile"
)

// job is one underlying on one date, or a file that could not be read.
type job struct {
	underlying, date string
	rival            int    // how many jobs before it have the same underlying and date
	name             string // of its files in the folder
	pieces           []piece
	covers           []int32

	rank           int  // in the order of work
	previous, next *job // under a warm start
	record
	start   *job // the job whose result it starts from, if any
	settled bool // this run has done it, or found it done
}

// piece is a job's part of a file. It has no snapshot if the file could not be read.
type piece struct {
	file     *surveyed
	snapshot *quotefile.Snapshot
}

func (j *job) unreadable() bool { return j.pieces[0].snapshot == nil }

// Plan settles the jobs. They depend on the files' names and content alone, so every shard finds the same.
func (b *Batch) Plan(s *Survey) error {
	b.survey, b.jobs = s, nil
	for _, j := range singleJobs(s) {
		last := len(b.jobs) - 1
		if last >= 0 && b.jobs[last].underlying == j.underlying && b.jobs[last].date == j.date {
			if b.jobs[last].join(j) {
				continue
			}
			j.rival = b.jobs[last].rival + 1
		}
		b.jobs = append(b.jobs, j)
	}
	if len(b.jobs) == 0 {
		return core.Invalidf("no file has quotes of this --underlying and --date: check both")
	}
	nameJobs(b.jobs)
	if b.WarmStart {
		linkSeries(b.jobs)
	}
	b.queue = orderOfWork(b.jobs)
	return nil
}

// singleJobs makes a job of each snapshot, in the order of the summary.
func singleJobs(s *Survey) (jobs []*job) {
	for i := range s.Files {
		file := &s.Files[i]
		if file.Error != "" {
			jobs = append(jobs, &job{pieces: []piece{{file: file}}})
		}
		for k := range file.Snapshots {
			snapshot := &file.Snapshots[k]
			jobs = append(jobs, &job{
				underlying: cmp.Or(snapshot.Underlying, snapshot.Stem, filepath.Base(s.Root)), date: snapshot.Date,
				pieces: []piece{{file, snapshot}}, covers: snapshot.Covers,
			})
		}
	}
	slices.SortStableFunc(jobs, func(a, b *job) int {
		return cmp.Or(cmp.Compare(a.underlying, b.underlying), cmp.Compare(a.date, b.date))
	})
	return jobs
}

// join takes in another job's file if it completes this one's. Files that quote the
// same contracts are different views of the market, and a blend would be neither.
func (j *job) join(other *job) bool {
	if j.unreadable() || other.unreadable() || j.date == "" && j.pieces[0].snapshot.Stem != other.pieces[0].snapshot.Stem {
		return false
	}
	both := slices.Concat(j.covers, other.covers)
	slices.Sort(both)
	if both = slices.Compact(both); len(both) < len(j.covers)+len(other.covers) {
		return false
	}
	j.pieces, j.covers = append(j.pieces, other.pieces...), both
	return true
}

var (
	unsafeInName  = regexp.MustCompile(`[^A-Za-z0-9_-]+`)
	windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`)
)

// nameJobs gives names that are valid and distinct on any system, even one that ignores case.
func nameJobs(jobs []*job) {
	const longest = 100
	taken := map[string]int{}
	for _, j := range jobs {
		name := strings.Trim(unsafeInName.ReplaceAllString(j.underlying, "_"), "-")
		if name = name[:min(len(name), longest)]; name == "" || windowsDevice.MatchString(name) {
			name += "_"
		}
		if j.date != "" {
			name += "/" + j.date
		}
		folded := strings.ToLower(name)
		if taken[folded]++; taken[folded] > 1 {
			name += fmt.Sprintf(".%d", taken[folded])
		}
		j.name = name
	}
}

// seriesKey keeps a second file of each day in a series of its own.
type seriesKey struct {
	underlying string
	rival      int
}

func (j *job) series() seriesKey { return seriesKey{j.underlying, j.rival} }

func linkSeries(jobs []*job) {
	last := map[seriesKey]*job{}
	for _, j := range jobs {
		if j.date == "" {
			continue
		}
		if j.previous = last[j.series()]; j.previous != nil {
			j.previous.next = j
		}
		last[j.series()] = j
	}
}

// orderOfWork keeps each file's jobs together, so that few files are in memory at
// once, whether there is a file for each underlying or for each date.
func orderOfWork(jobs []*job) []*job {
	firstDate := map[*surveyed]string{}
	for _, j := range jobs {
		if date, seen := firstDate[j.pieces[0].file]; !seen || j.date < date {
			firstDate[j.pieces[0].file] = j.date
		}
	}
	queue := slices.Clone(jobs)
	slices.SortStableFunc(queue, func(a, b *job) int {
		fileA, fileB := a.pieces[0].file, b.pieces[0].file
		return cmp.Or(cmp.Compare(firstDate[fileA], firstDate[fileB]), cmp.Compare(fileA.Name, fileB.Name))
	})
	for rank, j := range queue {
		j.rank = rank
	}
	return queue
}

// settleKey hashes all that decides a job's result, once the job before it has its outcome.
// A change here would make every folder's results stale.
func (b *Batch) settleKey(j *job) string {
	if j.start = j.previous; j.start != nil && j.start.Fit == nil {
		j.start = j.previous.start
	}
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %q %q\n", b.Settings, j.underlying, j.date)
	for _, p := range j.pieces {
		content := p.file.SHA256
		if len(p.file.Snapshots) > 1 { // so that a new date in a file leaves the others done
			content = p.snapshot.Digest
		}
		fmt.Fprintf(hash, "%q %s\n", p.file.Name, content)
	}
	if j.start != nil {
		fmt.Fprintln(hash, j.start.Key, j.start.Params.Flat())
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
