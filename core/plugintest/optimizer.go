package plugintest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/calibrate/calibrate/core"
)

// Optimizer checks an optimizer on small problems whose minima are known. For
// space mapping, each has a coarse twin that is a little off. The settings may be nil.
func Optimizer(ctx context.Context, optimizer core.Optimizer, settings core.Settings) Report {
	o := &optimizerSuite{optimizer: optimizer, settings: settings}
	return run(ctx, []rule{
		{"description", "its limit and settings are consistent", o.description},
	}, []rule{
		{"minima", "it finds the minimum of a bowl and of a curved valley", o.solves(bowl(), valley())},
		{"bounds", "it stays within bounds, and finds a minimum on one", o.solves(boundedBowl())},
		{"projection", "it stays admissible, and finds a constrained minimum", o.solves(fencedBowl())},
		{"undefined", "it steps back from an infinite cost", o.solves(brokenBowl())},
		{"reports", "it reports its steps, each with its true cost", o.reports},
		{"status", "it ends with a valid status, a reason and the true cost", o.status},
		{"stopping", "it stops at once when told to", o.stopping},
		{"errors", "it returns the error of a call that fails", o.passesErrors},
		{"concurrency", "searches do not disturb each other", o.concurrency},
	})
}

type optimizerSuite struct {
	optimizer core.Optimizer
	settings  core.Settings
	info      core.OptimizerInfo
}

func (o *optimizerSuite) description(ctx context.Context) (err error) {
	if o.info, err = o.optimizer.Describe(ctx); err != nil {
		return err
	}
	if o.info.MaxIterations < 0 {
		return fmt.Errorf("its iteration limit is %d: it must not be negative", o.info.MaxIterations)
	}
	return checkHeading(o.info.Name, o.info.Summary, o.info.Settings)
}

func (o *optimizerSuite) probe(l landscape) *probe {
	return &probe{landscape: l, reportLimit: cmp.Or(o.info.MaxIterations, 1000)}
}

func (o *optimizerSuite) minimize(ctx context.Context, p *probe) (core.Outcome, error) {
	var problem core.Problem = p
	if o.info.Mapping {
		problem = twinProbe{p}
	}
	return o.optimizer.Minimize(ctx, problem, core.Search{
		Start: slices.Clone(p.start), Box: p.box, Shares: slices.Repeat([]float64{1}, len(p.start)),
		Constrained: p.fence != nil, MaxIterations: p.reportLimit, Settings: o.settings,
	})
}

func (o *optimizerSuite) solves(landscapes ...landscape) func(context.Context) error {
	return func(ctx context.Context) error {
		for _, l := range landscapes {
			if err := o.solve(ctx, l); err != nil {
				return fmt.Errorf("in %s, %w", l.name, err)
			}
		}
		return nil
	}
}

func (o *optimizerSuite) solve(ctx context.Context, l landscape) error {
	p := o.probe(l)
	outcome, err := o.minimize(ctx, p)
	if err != nil {
		return err
	}
	for _, s := range append(p.steps, step{x: outcome.X}) {
		if len(s.x) != len(l.start) || !l.admits(s.x) {
			return fmt.Errorf("it stepped to %.6g, which is not admissible", s.x)
		}
	}
	for i, want := range l.minimum {
		if !within(outcome.X[i], want, 1e-3*l.box.Scale[i]) {
			return fmt.Errorf("it ended at %.6g, and the minimum is at %.6g", outcome.X, l.minimum)
		}
	}
	return nil
}

func (o *optimizerSuite) reports(ctx context.Context) error {
	p := o.probe(valley())
	if _, err := o.minimize(ctx, p); err != nil {
		return err
	}
	if len(p.steps) == 0 {
		return errors.New("it reported no step, so nothing could stop it")
	}
	for _, s := range p.steps {
		if err := p.honest("reported", s); err != nil {
			return err
		}
	}
	return nil
}

func (o *optimizerSuite) status(ctx context.Context) error {
	p := o.probe(bowl())
	outcome, err := o.minimize(ctx, p)
	switch {
	case err != nil:
		return err
	case outcome.Status != core.Converged:
		return fmt.Errorf("in %s its status is %q, where %q belongs", p.name, outcome.Status, core.Converged)
	case outcome.Reason == "":
		return errors.New("it gave no reason for its status")
	}
	return p.honest("returned", step{outcome.X, outcome.Cost})
}

func (o *optimizerSuite) stopping(ctx context.Context) error {
	p := o.probe(valley())
	p.reportLimit = 1
	outcome, err := o.minimize(ctx, p)
	switch {
	case len(p.steps) == 0 && err == nil:
		return skip("it reports no step")
	case p.lateCalls > 0:
		return fmt.Errorf("it made %d more calls after it was told to stop", p.lateCalls)
	case err != nil:
		return err
	case outcome.Status != core.Stopped:
		return fmt.Errorf("its status is %q, where %q belongs", outcome.Status, core.Stopped)
	}
	return p.honest("returned", step{outcome.X, outcome.Cost})
}

// passesErrors fails each of the first calls in turn, and then the first report.
func (o *optimizerSuite) passesErrors(ctx context.Context) error {
	planted := errors.New("a planted failure")
	const calls = 6
	for failing := 1; failing <= calls+1; failing++ {
		p, failed := o.probe(fencedBowl()), 0
		p.sabotage = func(call int, report bool) error {
			if failed == 0 && (failing <= calls && call == failing || failing > calls && report) {
				failed = call
				return planted
			}
			return nil
		}
		if _, err := o.minimize(ctx, p); failed > 0 && !errors.Is(err, planted) {
			return fmt.Errorf("call %d failed, and it did not return that error", failed)
		}
	}
	return nil
}

// concurrency holds each search at its first call until all have begun.
func (o *optimizerSuite) concurrency(ctx context.Context) error {
	landscapes := []landscape{bowl(), valley(), boundedBowl(), fencedBowl()}
	meet := meeting(len(landscapes))
	outcomes := make([]core.Outcome, len(landscapes))
	err := together(len(landscapes), func(i int) (err error) {
		p := o.probe(landscapes[i])
		p.sabotage = func(call int, _ bool) error {
			if call == 1 {
				return meet()
			}
			return nil
		}
		outcomes[i], err = o.minimize(ctx, p)
		return err
	})
	for i := 0; i < len(landscapes) && err == nil; i++ {
		var alone core.Outcome
		if alone, err = o.minimize(ctx, o.probe(landscapes[i])); err == nil && !agree(outcomes[i].X, alone.X, 2e-3) {
			err = fmt.Errorf("in %s it ended at %.6g alone, and at %.6g beside other searches", landscapes[i].name, alone.X, outcomes[i].X)
		}
	}
	return err
}

// meeting returns a function that waits until it has been called n times.
func meeting(n int) func() error {
	var arrived atomic.Int64
	complete := make(chan struct{})
	return func() error {
		if arrived.Add(1) == int64(n) {
			close(complete)
		}
		select {
		case <-complete:
			return nil
		case <-time.After(10 * time.Second):
			return fmt.Errorf("it does not run %d searches at once", n)
		}
	}
}
