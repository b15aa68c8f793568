package optimizers

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
)

// referee poses a standard problem, and fails the test if an optimizer breaks the
// contract of core.Problem.
type referee struct {
	standard
	t   testing.TB
	box core.Box

	limit     int  // the reports after which it says to stop; by default the optimizer's own
	failAt    int  // the call that returns errBroken
	uphill    bool // whether to give gradients of the wrong sign
	calls     int
	ended     bool
	evaluated [][]float64
	reported  []position
}

var errBroken = errors.New("the problem broke")

func (r *referee) run(ctx context.Context, t testing.TB, optimizer core.Optimizer, settings core.Settings) (core.Outcome, error) {
	info, _ := optimizer.Describe(ctx)
	search := r.search(settings)
	r.t, r.box, r.limit = t, search.Box, cmp.Or(r.limit, info.MaxIterations)
	search.MaxIterations = r.limit
	outcome, err := optimizer.Minimize(ctx, r, search)
	if err == nil {
		r.checkProgress(outcome.X, outcome.Cost)
	}
	if !slices.Equal(search.Start, r.start) {
		t.Error("the start was overwritten")
	}
	return outcome, err
}

// solve is run for a search that must not fail.
func (r *referee) solve(t testing.TB, optimizer core.Optimizer, settings core.Settings) core.Outcome {
	t.Helper()
	outcome, err := r.run(t.Context(), t, optimizer, settings)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func (r *referee) enter(ctx context.Context) error {
	if r.ended {
		r.t.Error("a call came after the search was ended")
	}
	err := ctx.Err()
	if r.calls++; r.calls == r.failAt {
		err = errBroken
	}
	r.ended = err != nil
	return err
}

func (r *referee) checkAdmissible(x []float64) {
	if !slices.Equal(x, r.box.Clamp(x)) || r.project != nil && !floats.EqualApprox(x, r.project(x, r.box.Scale), 1e-14) {
		r.t.Errorf("%v is not admissible", x)
	}
}

func (r *referee) checkProgress(x []float64, cost float64) {
	r.checkAdmissible(x)
	last := r.cost(r.start)
	if n := len(r.reported); n > 0 {
		last = r.reported[n-1].Cost
	}
	if cost != r.cost(x) || cost > last {
		r.t.Errorf("%v was said to cost %g; it costs %g, and the last point %g", x, cost, r.cost(x), last)
	}
}

func complexes(x []float64) []complex128 {
	out := make([]complex128, len(x))
	for i, v := range x {
		out[i] = complex(v, 0)
	}
	return out
}

func (s standard) cost(x []float64) (cost float64) {
	for _, residual := range s.residuals(complexes(x)) {
		cost += real(residual) * real(residual) / 2
	}
	if math.IsNaN(cost) || s.undefined != nil && s.undefined(x) {
		return math.Inf(1)
	}
	return cost
}

// linearize returns the gradient, and the columns of the Jacobian.
func (s standard) linearize(x []float64) (gradient []float64, columns [][]float64) {
	const h = 1e-100
	gradient, columns = make([]float64, len(x)), make([][]float64, len(x))
	for j := range x {
		z := complexes(x)
		z[j] += complex(0, h)
		for _, residual := range s.residuals(z) {
			columns[j] = append(columns[j], imag(residual)/h)
			gradient[j] += real(residual) * imag(residual) / h
		}
	}
	return gradient, columns
}

func (r *referee) Cost(ctx context.Context, x []float64) (float64, error) {
	if err := r.enter(ctx); err != nil {
		return 0, err
	}
	r.checkAdmissible(x)
	r.evaluated = append(r.evaluated, slices.Clone(x))
	return r.cost(x), nil
}

func (r *referee) Gradient(ctx context.Context, x []float64) (core.Evaluation, error) {
	cost, err := r.Cost(ctx, x)
	if err != nil {
		return core.Evaluation{}, err
	}
	gradient, _ := r.linearize(x)
	if r.uphill {
		floats.Scale(-1, gradient)
	}
	return core.Evaluation{Cost: cost, Gradient: gradient}, nil
}

func (r *referee) LeastSquares(ctx context.Context, x []float64) (core.Evaluation, error) {
	evaluation, err := r.Gradient(ctx, x)
	_, columns := r.linearize(x)
	for _, a := range columns {
		for _, b := range columns {
			evaluation.Curvature = append(evaluation.Curvature, floats.Dot(a, b))
		}
	}
	return evaluation, err
}

func (r *referee) Project(ctx context.Context, x, scale []float64) ([]float64, error) {
	if err := r.enter(ctx); err != nil {
		return nil, err
	}
	return r.project(x, scale), nil
}

func (r *referee) Report(ctx context.Context, x []float64, cost float64) (bool, error) {
	if err := r.enter(ctx); err != nil {
		return false, err
	}
	r.checkProgress(x, cost)
	r.reported = append(r.reported, position{slices.Clone(x), core.Evaluation{Cost: cost}})
	r.ended = len(r.reported) >= r.limit
	return !r.ended, nil
}
