package core_test

import (
	"context"
	"math"
	"testing"

	"github.com/calibrate/calibrate/core"
)

// rough is a skew whose prices carry noise like rounding's, and whose derivatives are off by a factor.
type rough struct {
	skew
	factor float64
}

func (m rough) Bind(_ context.Context, b core.Binding) (core.Pricer, error) {
	return roughPricer{skewPricer{m.skew, b}, m.factor}, nil
}

type roughPricer struct {
	skewPricer
	factor float64
}

func (p roughPricer) Prices(ctx context.Context, x []float64) ([]float64, error) {
	prices, err := p.skewPricer.Prices(ctx, x)
	for i := range prices {
		prices[i] += 2e-8 * math.Sin(1e9*(x[0]+3*x[1]))
	}
	return prices, err
}

func (p roughPricer) Jacobian(ctx context.Context, x []float64) (prices, jacobian []float64, err error) {
	for _, o := range p.Options {
		k := math.Log(o.Strike / o.Forward)
		vega := p.factor * o.Vega(x[0]+x[1]*k)
		jacobian = append(jacobian, vega, k*vega)
	}
	prices, err = p.Prices(ctx, x)
	return prices, jacobian, err
}

func TestCheckGradientTellsNoiseFromAWrongSlope(t *testing.T) {
	quotes := smiles(func(_, k float64) float64 { return 0.2 - 0.2*k })
	for factor, want := range map[float64]bool{1: true, 1 + 1e-5: false} {
		calibration := must(core.Open(t.Context(), core.Task{Model: rough{skew{name: "rough"}, factor}, Quotes: quotes, Fix: core.Params{core.Constant("slope", 0)}}))
		if check := must(calibration.CheckGradient(t.Context(), nil)); check.MaxError < 1e-6 != want {
			t.Errorf("with derivatives %v times the true ones, the error is %g", factor, check.MaxError)
		}
	}
}
