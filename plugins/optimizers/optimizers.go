// Package optimizers provides the built-in optimizers, one to a file.
package optimizers

import (
	"context"
	"math"

	"github.com/calibrate/calibrate/core"
)

// units returns the unit of each value at x. Steps measured in these units are
// relative, so one step length suits values of very different magnitude.
func units(search core.Search, x []float64) []float64 {
	out := make([]float64, len(x))
	for i, value := range x {
		out[i] = search.Box.Size(i, value)
		if search.Shares != nil {
			out[i] /= math.Sqrt(search.Shares[i])
		}
	}
	return out
}

// project returns the admissible point nearest to x.
func project(ctx context.Context, problem core.Problem, search core.Search, x, scale []float64) ([]float64, error) {
	if !search.Constrained {
		return search.Box.Clamp(x), nil
	}
	return problem.Project(ctx, x, scale)
}

// displacement returns to - from, in units of scale.
func displacement(from, to, scale []float64) []float64 {
	out := make([]float64, len(from))
	for i := range out {
		out[i] = (to[i] - from[i]) / scale[i]
	}
	return out
}

// moved returns x + length·step, for a step in units of scale.
func moved(x []float64, length float64, step, scale []float64) []float64 {
	out := make([]float64, len(x))
	for i := range out {
		out[i] = x[i] + length*step[i]*scale[i]
	}
	return out
}

// position is an optimizer's current point.
type position struct {
	x []float64
	core.Evaluation
}

func (p position) stop(status core.Status, reason string) core.Outcome {
	return core.Outcome{X: p.x, Cost: p.Cost, Status: status, Reason: reason}
}

func (p position) defined() bool { return !math.IsInf(p.Cost, 1) }
