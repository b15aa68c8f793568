package plugintest

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/calibrate/calibrate/core"
)

// probe is a core.Problem that watches how it is used.
type probe struct {
	landscape
	reportLimit int // the report that returns false
	// sabotage, if set, sees each call, and may fail it.
	sabotage func(call int, report bool) error

	mutex     sync.Mutex
	calls     int
	steps     []step
	lateCalls int // after a report has returned false
}

type step struct {
	x    []float64
	cost float64
}

// callLimit ends an optimizer that would go on for ever.
const callLimit = 100_000

// serve does the work of one call at x.
func (p *probe) serve(x []float64, report bool, work func()) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.calls++; len(p.steps) >= p.reportLimit {
		p.lateCalls++
	}
	switch {
	case p.calls > callLimit:
		return fmt.Errorf("it had not stopped after %d calls", callLimit)
	case len(x) != len(p.start) || !finite(x...):
		return fmt.Errorf("it sent %v where %d finite values belong", x, len(p.start))
	case p.sabotage != nil:
		if err := p.sabotage(p.calls, report); err != nil {
			return err
		}
	}
	work()
	return nil
}

func (p *probe) Cost(ctx context.Context, x []float64) (float64, error) {
	evaluation, err := p.LeastSquares(ctx, x)
	return evaluation.Cost, err
}

func (p *probe) Gradient(ctx context.Context, x []float64) (core.Evaluation, error) {
	evaluation, err := p.LeastSquares(ctx, x)
	evaluation.Curvature = nil
	return evaluation, err
}

func (p *probe) LeastSquares(_ context.Context, x []float64) (evaluation core.Evaluation, err error) {
	err = p.serve(x, false, func() { evaluation = p.evaluate(x) })
	return evaluation, err
}

func (p *probe) Project(_ context.Context, x, scale []float64) (nearest []float64, err error) {
	if len(scale) != len(p.start) || !finite(scale...) || slices.Min(scale) <= 0 {
		return nil, fmt.Errorf("it sent the scale %v where %d positive values belong", scale, len(p.start))
	}
	err = p.serve(x, false, func() { nearest = p.project(x, scale) })
	return nearest, err
}

func (p *probe) Report(_ context.Context, x []float64, cost float64) (proceed bool, err error) {
	err = p.serve(x, true, func() {
		p.steps = append(p.steps, step{slices.Clone(x), cost})
		proceed = len(p.steps) < p.reportLimit
	})
	return proceed, err
}

// honest checks that a cost is the one at its point.
func (p *probe) honest(verb string, s step) error {
	if len(s.x) != len(p.start) {
		return fmt.Errorf("it %s %d values, where there are %d", verb, len(s.x), len(p.start))
	}
	if want := p.evaluate(s.x).Cost; !finite(want) || !within(s.cost, want, 1e-9*(1+want)) {
		return fmt.Errorf("it %s the cost %.10g at %.6g, where it is %.10g", verb, s.cost, s.x, want)
	}
	return nil
}
