// Package batch runs many fits into one folder, and takes up where an earlier run stopped.
//
// A run finds the files, surveys what each holds, plans a job for each underlying
// and date, works through those that have no current result, and sums them up. The
// results are the only state that matters: each is written whole, with a hash of all
// that decided it. docs/batch.md describes the folder.
package batch

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market/quotefile"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// Batch is one run. Its functions are called from several goroutines at once.
type Batch struct {
	Folder  Folder
	Reading quotefile.Config
	// Settings stands for all that decides a result, beside the quotes.
	Settings  string
	WarmStart bool // start each date from the one before
	// Workers is the most jobs at a time, and LargeJobs the most of them with a large input.
	Workers, LargeJobs int
	Fit                func(context.Context, Work) (*core.Result, error)
	Progress           func(stage string, done, total int)

	survey *Survey
	jobs   []*job // in the order of the summary
	queue  []*job // in the order of work
}

// Work is a job, as a fit needs it.
type Work struct {
	Underlying, Date string
	Snapshots        []quotefile.Snapshot
	Inputs           []core.Input
	// Picks are the flags that would take these quotes from a file of many.
	Picks map[string][]string
	// Start holds the parameters of the date before, and StartFile the path of its
	// result. Both are empty for a first date, and without a warm start.
	Start     core.Params
	StartFile string
}

// Tally counts the jobs of a run.
type Tally struct{ Ran, Current int }

// Run does the shard's jobs that have no current result. A job's failure is
// recorded, and is no error. After an error, the finished jobs are still stored.
func (b *Batch) Run(ctx context.Context, shard Shard) (Tally, error) {
	r := &run{Batch: b, shelf: shelf{}, large: semaphore.NewWeighted(int64(b.LargeJobs))}
	current := 0
	for _, head := range b.heads(shard) {
		if err := ctx.Err(); err != nil {
			return Tally{}, err
		}
		first := b.skipCurrent(head, &current)
		if first != nil {
			r.ready = append(r.ready, first)
		}
		for j := first; j != nil; j = j.next {
			r.shelf.reserve(j)
			r.total++
		}
	}
	slices.SortFunc(r.ready, lastFirst)
	b.Progress("fitting", 0, r.total)
	group, ctx := errgroup.WithContext(ctx)
	for range min(b.Workers, len(r.ready)) {
		group.Go(func() error { return r.work(ctx) })
	}
	err := group.Wait()
	return Tally{Ran: int(r.ran.Load()), Current: current + int(r.done.Load()-r.ran.Load())}, err
}

// skipCurrent returns the first job of a series that has no current result.
func (b *Batch) skipCurrent(j *job, count *int) *job {
	for ; j != nil; j = j.next {
		if b.review(j); j.Fit == nil {
			break
		}
		j.settled = true
		*count++
	}
	return j
}

// review takes a job's outcome from the folder.
func (b *Batch) review(j *job) {
	switch {
	case j.unreadable():
		j.Outcome = Outcome{Status: Failed, Message: j.pieces[0].file.Error, Invalid: true}
	case j.previous != nil && j.previous.Status == Pending:
		j.record = record{Outcome: Outcome{Status: Pending}}
	default:
		j.record = b.Folder.lookUp(j, b.settleKey(j))
	}
}

type run struct {
	*Batch
	shelf     shelf
	large     *semaphore.Weighted
	total     int
	done, ran atomic.Int64

	mutex sync.Mutex
	ready []*job // the jobs that wait for no other, the next one last
}

func lastFirst(a, b *job) int { return b.rank - a.rank }

// work ends when no job is ready. None is left behind, since each job readies at most one more.
func (r *run) work(ctx context.Context) error {
	for j := r.take(nil); j != nil; j = r.take(j.next) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if r.review(j); j.Fit == nil {
			if err := r.do(ctx, j); err != nil {
				return err
			}
			r.ran.Add(1)
		}
		j.settled = true
		r.shelf.release(j)
		r.Progress("fitting", int(r.done.Add(1)), r.total)
	}
	return nil
}

// take adds a job that has become ready, if any, and removes the next to do.
func (r *run) take(readied *job) *job {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if readied != nil {
		at, _ := slices.BinarySearchFunc(r.ready, readied, lastFirst)
		r.ready = slices.Insert(r.ready, at, readied)
	}
	if len(r.ready) == 0 {
		return nil
	}
	j := r.ready[len(r.ready)-1]
	r.ready = r.ready[:len(r.ready)-1]
	return j
}

// do returns an error only if no other job could succeed either.
func (r *run) do(ctx context.Context, j *job) error {
	if j.unreadable() {
		return nil
	}
	result, err := r.fit(ctx, j)
	if err != nil && ctx.Err() != nil { // the best point so far is no result
		return ctx.Err()
	}
	if err == nil {
		j.Outcome = outcomeOf(result)
		err = r.Folder.saveResult(j, j.record, result)
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		j.Outcome = Outcome{Status: Pending}
		return fmt.Errorf("%w; make room, and run the same command to do the rest", err)
	}
	if err != nil {
		_, invalid := errors.AsType[*core.InputError](err)
		j.Outcome = Outcome{Status: Failed, Message: err.Error(), Invalid: invalid}
		_ = r.Folder.saveFailure(j, j.record) // this run's summary tells of it regardless
	}
	return nil
}

// largeInput is the bytes of a few hundred quotes.
const largeInput = 32 << 10

func (r *run) fit(ctx context.Context, j *job) (_ *core.Result, err error) {
	defer contain(&err)
	if slices.ContainsFunc(j.pieces, func(p piece) bool { return p.file.Bytes > largeInput*len(p.file.Snapshots) }) {
		if err := r.large.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		defer r.large.Release(1)
	}
	work, err := r.fetch(r.shelf, j)
	if err != nil {
		return nil, err
	}
	if j.start != nil {
		work.Start, work.StartFile = j.start.Params, r.Folder.path(j.start.resultFile())
	}
	return r.Fit(ctx, work)
}
