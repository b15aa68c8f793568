package core

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
)

// Fit runs a task. If ctx ends during the search, it returns the best result so
// far, with the status Interrupted, together with the context's error.
func Fit(ctx context.Context, task Task) (*Result, error) {
	if task.Optimizer == nil {
		return nil, errors.New("the task has no optimizer")
	}
	if task.MaxIterations < 0 {
		return nil, Invalidf("the iteration limit is %d: it must be positive", task.MaxIterations)
	}
	calibration, err := Open(ctx, task)
	if err != nil {
		return nil, err
	}
	defer calibration.Close()

	p, err := calibration.begin(ctx)
	if err != nil {
		return nil, err
	}
	outcome, err := p.search(ctx)
	if interruption := ctx.Err(); interruption != nil {
		result, _ := p.result(context.WithoutCancel(ctx), Outcome{Status: Interrupted, Reason: "the run was interrupted"})
		return result, interruption
	}
	if err != nil {
		return nil, err
	}
	return p.result(ctx, outcome)
}

// begin moves the start into the admissible set and takes its cost.
func (c *Calibration) begin(ctx context.Context) (*problem, error) {
	start, scale := c.layout.start.Flat(), c.layout.start.shares()
	for i, share := range scale {
		scale[i] = c.layout.box.Size(i, start[i]) / math.Sqrt(share)
	}
	start, err := c.project(ctx, start, scale)
	if err != nil {
		return nil, err
	}
	cost, err := c.Cost(ctx, c.layout.start.With(start))
	if err != nil {
		return nil, err
	}
	return &problem{
		Calibration:   c,
		free:          c.layout.box.free(),
		maxIterations: cmp.Or(c.task.MaxIterations, c.optimizer.MaxIterations, 1000),
		best:          start,
		history:       []float64{cost},
	}, nil
}

// search runs the optimizer in stages. Within a stage the model's
// discretisation stays fixed, which keeps the cost smooth and its gradient exact.
func (p *problem) search(ctx context.Context) (Outcome, error) {
	if len(p.free) == 0 {
		return Outcome{Status: Converged, Reason: "every parameter is fixed"}, nil
	}
	// A parameter that the quotes leave loose could wander from stage to stage for ever.
	for polishes := 3; ; {
		outcome, err := p.stage(ctx)
		switch {
		case err != nil:
			return Outcome{}, err
		case p.halted == Stopped:
			return Outcome{Status: Stopped, Reason: "the step callback asked to stop"}, nil
		case p.halted == IterationLimit:
			return Outcome{Status: IterationLimit, Reason: fmt.Sprintf("it reached the limit of %d iterations", p.maxIterations)}, nil
		case p.outgrown:
		case polishes > 0 && p.drifted(finalDrift):
			polishes--
		default:
			return outcome, nil
		}
		if err := p.bind(ctx, p.best); err != nil {
			return Outcome{}, err
		}
	}
}

func (p *problem) stage(ctx context.Context) (Outcome, error) {
	p.outgrown = false
	box := p.layout.box
	outcome, err := p.task.Optimizer.Minimize(ctx, p, Search{
		Start:         p.pick(p.best),
		Box:           Box{Lower: p.pick(box.Lower), Upper: p.pick(box.Upper), Scale: p.pick(box.Scale)},
		Shares:        p.pick(p.layout.start.shares()),
		Constrained:   p.task.Project != nil,
		MaxIterations: p.maxIterations - p.iterations(),
		Settings:      p.task.Settings.only(p.optimizer.Settings),
	})
	if err != nil {
		return Outcome{}, err
	}
	return outcome, p.accept(outcome.X, outcome.Cost)
}
