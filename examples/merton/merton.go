package main

import (
	"context"
	"math"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
)

// merton is a diffusion of volatility σ whose logarithm also jumps, λ times a
// year on average, by a normal amount of mean μ and deviation δ.
type merton struct{}

func (merton) Describe(context.Context) (core.ModelInfo, error) {
	return core.ModelInfo{
		Name: "merton", Summary: "Merton's jump diffusion", Exercises: []market.Exercise{market.European},
		Params: []core.ParamInfo{
			{Name: "sigma", Help: "volatility between jumps", Start: 0.15, Scale: 0.2, Bounds: core.Interval{Lower: 0.001, Upper: 2}},
			{Name: "lambda", Help: "jumps a year", Start: 0.5, Scale: 1, Bounds: core.Interval{Lower: 0, Upper: 10}},
			{Name: "mu", Help: "mean of a jump in the log price", Start: -0.1, Scale: 0.2, Bounds: core.Interval{Lower: -1, Upper: 1}},
			{Name: "delta", Help: "standard deviation of a jump", Start: 0.1, Scale: 0.2, Bounds: core.Interval{Lower: 0.001, Upper: 1}},
		},
		Settings: []core.SettingInfo{{Name: "jumps", Default: "100", Help: "the most jumps before expiry that a price counts"}},
	}, nil
}

func (merton) Bind(_ context.Context, binding core.Binding) (core.Pricer, error) {
	if len(binding.Options) == 0 {
		return nil, core.Invalidf("merton prices options and has no field")
	}
	jumps, err := binding.Settings.Int("jumps", 100, 0, 10000)
	if err != nil {
		return nil, err
	}
	return pricer{binding.Options, jumps}, nil
}

// pricer gives prices alone, so its derivatives are taken by finite differences.
type pricer struct {
	options []market.Option
	jumps   int
}

func (p pricer) Prices(ctx context.Context, x []float64) ([]float64, error) {
	prices := make([]float64, len(p.options))
	for i, option := range p.options {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		prices[i] = p.price(option, x[0], x[1], x[2], x[3])
	}
	return prices, nil
}

func (pricer) Close() error { return nil }

// price averages Black's formula over the Poisson number of jumps, n. With
// g = exp(μ + δ²/2), the forward is then F gⁿ exp(-λT(g-1)), and the variance σ²T + nδ².
func (p pricer) price(option market.Option, sigma, lambda, mu, delta float64) (sum float64) {
	expected, growth := lambda*option.T, math.Exp(mu+delta*delta/2)
	chance := math.Exp(-expected)
	option.Forward *= math.Exp(-expected * (growth - 1))
	for n := 0.0; n <= float64(p.jumps); n++ {
		sum += chance * option.Black(math.Sqrt(sigma*sigma+n*delta*delta/option.T))
		chance *= expected / (n + 1)
		option.Forward *= growth
		// Past their peak, the terms only shrink.
		if n > expected*max(growth, 1) && chance*max(option.Forward/option.Strike, 1) < 1e-17 {
			break
		}
	}
	return sum
}
