package plugin

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/calibrate/calibrate/core/plugin/internal/wire"
)

// Work takes a strike each time that it loses its process, and two for a timeout.
// A shared process may have died of someone else's work, so work fails only in a
// process of its own.
const (
	strikesToIsolate = 2
	strikesToFail    = 4
)

// fault is the loss of a process, which another may make good.
type fault struct {
	what, lastWords string
	strikes         int
	announce        sync.Once
}

func (f *fault) Error() string { return f.what + f.lastWords }

// supervisor keeps one process of a plugin running, for all its users to share.
type supervisor struct {
	host  *Host
	entry Entry

	mutex       sync.Mutex
	current     *process
	description *wire.Description // the first that a process gave
}

// shared starts a process if there is none, or the last was lost.
func (s *supervisor) shared() (*process, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.current == nil || s.current.lost.Load() {
		p, err := s.host.launch(s.entry, s.description)
		if err != nil {
			return nil, err
		}
		s.current = p
	}
	return s.current, nil
}

// describe waits for the plugin's first start.
func (s *supervisor) describe(ctx context.Context) (description *wire.Description, err error) {
	t := tenant{supervisor: s}
	defer t.leave()
	err = t.retry(ctx, func(p *process) error {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if s.description == nil {
			s.description = p.description
		}
		description = s.description
		return nil
	})
	return description, err
}

// tenant is one binding's, search's or lone call's use of a plugin. It serves one
// goroutine at a time, and must leave.
type tenant struct {
	*supervisor
	own     *process // nil while it uses the shared one
	strikes int
}

// retry does the work, and does it again in another process while it gives a fault.
func (t *tenant) retry(ctx context.Context, work func(*process) error) error {
	for t.strikes = 0; ; {
		p, err := t.process(ctx)
		if err == nil {
			err = work(p)
		}
		f, lost := errors.AsType[*fault](err)
		if !lost {
			return err
		}
		if t.strikes += f.strikes; t.strikes >= strikesToFail {
			// This is no fault to whoever waits on the work, such as an outer search.
			return fmt.Errorf("%s, and restarting it did not help%s", f.what, f.lastWords)
		}
		if report := t.host.OnRestart; report != nil && !t.host.closed() {
			f.announce.Do(func() { report(f.what + ", so it is restarted") })
		}
	}
}

// call retries work that is gRPC calls and nothing else, within the time limit.
func (t *tenant) call(ctx context.Context, work func(*process) error) error {
	return t.retry(ctx, func(p *process) error {
		return p.timed(ctx, func() error { return work(p) })
	})
}

func (t *tenant) process(ctx context.Context) (p *process, err error) {
	switch {
	case t.own != nil && !t.own.lost.Load():
		p = t.own
	case t.own == nil && t.strikes < strikesToIsolate:
		p, err = t.shared()
	default:
		t.mutex.Lock()
		description := t.description
		t.mutex.Unlock()
		t.own, err = t.host.launch(t.entry, description)
		p = t.own
	}
	if err != nil {
		return nil, err
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-p.ready:
		return p, p.err
	}
}

func (t *tenant) leave() {
	if t.own != nil {
		t.own.stop()
	}
}
