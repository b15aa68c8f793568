package plugintest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
)

// offered returns the pricer as the optional interface of that name, if the
// description declares it. The two must agree, but for an Evaluator, which offers everything.
func offered[T any](t *trial, declared bool, name string) (T, error) {
	pricer, implemented := t.pricer.(T)
	_, evaluator := t.pricer.(core.Evaluator)
	switch {
	case declared && !implemented:
		return pricer, fmt.Errorf("its description declares %s, but its pricer is no core.%[1]s", name)
	case !declared && implemented && !evaluator:
		return pricer, fmt.Errorf("its pricer is a core.%s, but its description does not say so", name)
	case !declared:
		return pricer, skip("it declares no " + name)
	}
	return pricer, nil
}

// objectives returns one of each measure, with every optional part in use.
func (t *trial) objectives() (objectives []*core.Objective) {
	var targets, weights, shifts []float64
	for i, option := range t.Options {
		targets, weights = append(targets, option.Black(marketVol(option))), append(weights, 1+float64(i%5))
		shifts = append(shifts, 0.01*float64(i%3))
	}
	for _, measure := range []core.Measure{core.PriceError, core.RelativeError, core.VolError} {
		objectives = append(objectives, &core.Objective{
			Measure: measure, Targets: targets, Weights: weights, Shifts: shifts,
			Options: t.Options, Premiums: slices.Repeat([]float64{0.01}, len(targets)), Resolution: cmp.Or(t.info.Resolution, 1e-10),
		})
	}
	return objectives
}

// derivative is a model's claim about a function of its prices.
type derivative struct {
	what   string
	of     func(prices []float64) float64
	slopes []float64 // along each value
}

func (t *trial) gradient(ctx context.Context) error {
	adjoint, err := offered[core.Adjoint](t, t.info.Adjoint, "Adjoint")
	if err != nil {
		return err
	}
	x := t.moved(0.1)
	prices, err := t.pricesAt(ctx, x)
	if err != nil {
		return err
	}
	var claims []derivative
	for _, objective := range t.objectives() {
		what, costOf := fmt.Sprintf("the %s cost", objective.Measure), func(prices []float64) float64 { return objective.Cost(prices, nil) }
		switch cost, gradient, err := adjoint.Gradient(ctx, x, objective); {
		case err != nil:
			return err
		case len(gradient) != len(x):
			return fmt.Errorf("it gave %d slopes for %d values", len(gradient), len(x))
		case !within(cost, costOf(prices), 1e-8*cost):
			return fmt.Errorf("its gradient came with %.10g for %s, where its prices give %.10g", cost, what, costOf(prices))
		default:
			claims = append(claims, derivative{what, costOf, slices.Clone(gradient)})
		}
	}
	return t.compare(ctx, x, claims)
}

func (t *trial) jacobian(ctx context.Context) error {
	analytic, err := offered[core.Jacobian](t, t.info.Jacobian, "Jacobian")
	if err != nil {
		return err
	}
	x := t.moved(0.1)
	want, err := t.pricesAt(ctx, x)
	if err != nil {
		return err
	}
	prices, jacobian, err := analytic.Jacobian(ctx, x)
	switch {
	case err != nil:
		return err
	case len(prices) != len(want) || len(jacobian) != len(want)*len(x):
		return fmt.Errorf("it gave %d prices and %d slopes for %d options and %d values", len(prices), len(jacobian), len(want), len(x))
	case !floats.EqualApprox(prices, want, 1e-8):
		return fmt.Errorf("its Jacobian came with the prices %.8g, where Prices gives %.8g", prices, want)
	}
	var claims []derivative
	for i, option := range t.Options {
		claims = append(claims, derivative{name(option), func(prices []float64) float64 { return prices[i] }, slices.Clone(jacobian[i*len(x) : (i+1)*len(x)])})
	}
	return t.compare(ctx, x, claims)
}

// compare sets claims against central differences. Rounding spoils a short step,
// and curvature or a kink a long one, so it is enough that one of three agrees.
func (t *trial) compare(ctx context.Context, x []float64, claims []derivative) error {
	j := 0
	for _, param := range t.Params {
		for piece := range param.Values {
			var first error
			agrees := func(step float64) bool {
				err := t.compareAlong(ctx, x, j, step*t.size(j), claims)
				first = cmp.Or(first, err)
				return err == nil
			}
			if !slices.ContainsFunc([]float64{1e-4, 1e-6, 3e-3}, agrees) {
				return fmt.Errorf("along %s %w", param.Label(piece), first)
			}
			j++
		}
	}
	return nil
}

func (t *trial) compareAlong(ctx context.Context, x []float64, j int, step float64, claims []derivative) error {
	up, down := slices.Clone(x), slices.Clone(x)
	up[j], down[j] = x[j]+step, x[j]-step
	above, aboveErr := t.pricesAt(ctx, up)
	below, belowErr := t.pricesAt(ctx, down)
	if err := cmp.Or(aboveErr, belowErr); err != nil {
		return err
	}
	tolerance := 1e-4
	if t.info.Sampler {
		tolerance = 1e-2 // single paths jump
	}
	for _, claim := range claims {
		// A slope near zero is judged against the steepest, as differences cannot resolve it.
		steepest := 0.0
		for k, slope := range claim.slopes {
			steepest = max(steepest, math.Abs(slope)*t.size(k))
		}
		want := (claim.of(above) - claim.of(below)) / (2 * step)
		if !finite(steepest) || !within(claim.slopes[j], want, tolerance*max(math.Abs(want), 0.01*steepest/t.size(j))) {
			return fmt.Errorf("it gives %s the slope %.6g, and differences give %.6g", claim.what, claim.slopes[j], want)
		}
	}
	return nil
}

// costs checks a plugin that reduces its prices to a cost in its own process.
func (t *trial) costs(ctx context.Context) error {
	evaluator, ok := t.pricer.(core.Evaluator)
	if !ok {
		return skip("package core reduces its prices")
	}
	reference := core.Complete(struct{ withJacobian }{evaluator}, t.Box)
	for _, objective := range t.objectives() {
		want, _, err := reference.Evaluate(ctx, t.x, objective, core.NeedCurvature)
		if err != nil {
			return err
		}
		for need := core.NeedCost; need <= core.NeedCurvature; need++ {
			if need == core.NeedGradient && t.info.Adjoint {
				continue // it has a check of its own
			}
			got, _, err := evaluator.Evaluate(ctx, t.x, objective, need)
			if err != nil {
				return err
			}
			if !agree([]float64{got.Cost}, []float64{want.Cost}, 1e-8) ||
				need >= core.NeedGradient && !agree(got.Gradient, want.Gradient, 1e-4) ||
				need == core.NeedCurvature && !agree(got.Curvature, want.Curvature, 1e-4) {
				return fmt.Errorf("it evaluates the %s cost as %.6g, where its prices give %.6g", objective.Measure, got, want)
			}
		}
	}
	return nil
}

// withJacobian can be embedded without its name hiding its method.
type withJacobian = core.Jacobian

// agree takes a tolerance relative to the whole vector.
func agree(got, want []float64, tolerance float64) bool {
	return len(got) == len(want) && floats.Distance(got, want, 2) <= tolerance*floats.Norm(want, 2)
}
