package plugintest

import (
	"context"
	"fmt"
	"slices"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
)

// twinProbe is a probe for space mapping: a core.TwinProblem.
type twinProbe struct{ *probe }

// coarse is the landscape moved by a tenth of each value's scale, with a target
// taken off its residuals. It is defined everywhere.
func (l landscape) coarse(target []float64) landscape {
	fine := l.residuals
	l.undefined = nil
	l.residuals = func(x []float64) ([]float64, [][]float64) {
		values, jacobian := fine(floats.AddScaledTo(make([]float64, len(x)), x, -0.1, l.box.Scale))
		for i := range target {
			values[i] -= target[i]
		}
		return values, jacobian
	}
	return l
}

// descend finds a minimum by projected gradient steps too short to overshoot.
func (l landscape) descend(x []float64) []float64 {
	scale := l.box.Scale
	for range 50_000 {
		e, trace := l.evaluate(x), 0.0
		for i := range x {
			trace += e.Curvature[i*len(x)+i] * scale[i] * scale[i]
		}
		next := slices.Clone(x)
		for i := range x {
			next[i] -= e.Gradient[i] * scale[i] * scale[i] / trace
		}
		if next = l.project(next, scale); floats.Distance(x, next, 1) < 1e-13 {
			return next
		}
		x = next
	}
	return x
}

func (p twinProbe) Residuals(_ context.Context, x []float64) (values []float64, err error) {
	err = p.serve(x, false, func() {
		if values, _ = p.residuals(x); !finite(p.evaluate(x).Cost) {
			values[0] = p.evaluate(x).Cost
		}
	})
	return values, err
}

func (p twinProbe) CoarseResiduals(_ context.Context, x []float64) (values []float64, err error) {
	err = p.serve(x, false, func() { values, _ = p.coarse(nil).residuals(x) })
	return values, err
}

func (p twinProbe) CoarseLeastSquares(_ context.Context, x []float64) (evaluation core.Evaluation, err error) {
	err = p.serve(x, false, func() { evaluation = p.coarse(nil).evaluate(x) })
	return evaluation, err
}

func (p twinProbe) FitCoarse(_ context.Context, start, target []float64) (x []float64, err error) {
	if values, _ := p.residuals(p.start); len(target) > 0 && len(target) != len(values) || !finite(target...) {
		return nil, fmt.Errorf("it sent the target %v where %d finite values belong", target, len(values))
	}
	err = p.serve(start, false, func() { x = p.coarse(target).descend(start) })
	return x, err
}
