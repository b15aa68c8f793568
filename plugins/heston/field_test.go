package heston_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/plugins/heston"
	"gonum.org/v1/gonum/floats"
)

func paperTask(t testing.TB, start core.Params, settings core.Settings, vary ...string) core.Task {
	field := must(core.Field(t.Context(), core.Pricing{Model: heston.PDE(), Params: constants(0.07, 5, 0.07, 0.5, -0.5), Settings: settings}))
	return core.Task{
		Model: heston.PDE(), Field: field, Settings: settings, Start: start[1:], Fix: start[:1],
		Vary: vary, Breaks: core.Breaks{PerStep: len(vary) > 0},
	}
}

func TestFieldIsThePut(t *testing.T) {
	const nx, nv, steps, rate, dividend = 241, 81, 100, 0.1, 0.03
	params := scheduled(constants(0.25, 5, 0.07, 0.5, -0.5), 2, []float64{0.3}, 0.2, 0.07)
	field := prices(t, heston.PDE(), params, nil, core.Settings{"nx": fmt.Sprint(nx), "nv": fmt.Sprint(nv), "steps": fmt.Sprint(steps), "field_dividend": "0.03"})
	last, cell := field[steps*nx*nv:], 6.0/(nx-1)/(nv-1)/steps
	for _, i := range []int{0, 100, 120, 135} {
		x, weight := -3+6*float64(i)/(nx-1), cell/2
		if i == 0 {
			weight /= 2
		}
		put := market.Option{T: 1, Strike: 1, Type: market.Put, Forward: math.Exp(x + rate - dividend), Discount: math.Exp(-rate)}
		got, want := last[i*nv+20]/math.Sqrt(weight), prices(t, heston.Fourier(), params, []market.Option{put}, nil)[0]
		if !(math.Abs(got-want) < 1e-4) || i == 0 && math.Abs(got-put.Intrinsic()) > 1e-13 {
			t.Errorf("at x = %g: got %.6f, want %.6f", x, got, want)
		}
	}
}

func TestFieldGradientMatchesDifferences(t *testing.T) {
	start := constants(0.07, 4.1, 0.1, 0.58, -0.555)
	checkGradient(t, paperTask(t, start, nil))
	checkGradient(t, paperTask(t, start, core.Settings{"nx": "30", "nv": "13", "steps": "7"}, "kappa", "theta", "sigma", "rho"))
}

func TestContinuousAdjointIsNearTheDiscrete(t *testing.T) {
	gradient := func(start core.Params, adjoint string, vary []string) []float64 {
		calibration := must(core.Open(t.Context(), paperTask(t, start, core.Settings{"adjoint": adjoint}, vary...)))
		_, g, _ := calibration.Gradient(t.Context(), nil)
		return g.Flat()
	}
	for _, vary := range [][]string{nil, {"kappa", "theta", "sigma", "rho"}} {
		for _, start := range []core.Params{
			constants(0.07, 4.6, 0.0679, 0.465, -0.55), constants(0.07, 4.1, 0.1001, 0.58, -0.555), constants(0.07, 7, 0.0448, 0.235, -0.775),
		} {
			discrete, continuous := gradient(start, "discrete", vary), gradient(start, "continuous", vary)
			gap := floats.Distance(discrete, continuous, 2) / floats.Norm(discrete, 2)
			if t.Logf("%v, %d values: %.1f%%", start.Flat(), len(discrete)-1, 100*gap); !(gap < 0.1) || gap < 1e-6 {
				t.Error("want a different gradient, within 10%")
			}
		}
	}
}

func BenchmarkFieldGradient(b *testing.B) {
	gradient := func(vary ...string) func() {
		calibration := must(core.Open(b.Context(), paperTask(b, constants(0.07, 4.1, 0.1, 0.58, -0.555), nil, vary...)))
		return func() {
			if _, _, err := calibration.Gradient(b.Context(), nil); err != nil {
				b.Fatal(err)
			}
		}
	}
	inTurn(b, "236-values/4-values", gradient(), gradient("kappa", "theta", "sigma", "rho"))
}
