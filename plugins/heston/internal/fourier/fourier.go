// Package fourier prices European options under Heston by Lewis's integral,
// with Black's model at the same mean variance as a control:
//
//	price = Black - D √(FK)/π ∫₀^∞ Re[e^(iku) (φ(u) - φ_Black(u))] / (u² + ¼) du,  k = log(F/K).
//
// All strikes of an expiry share the values of φ and of its derivatives.
package fourier

import (
	"context"
	"math"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/plugins/heston/internal/process"
	"gonum.org/v1/gonum/floats"
)

const (
	// tolerance bounds each panel's estimated error, and the tail that is left out.
	tolerance = 4e-12
	// maxPanels ends the integral early. Only |ρ| = 1, where φ may not decay, comes near it.
	maxPanels = 4000
	// maxCached bounds the weights kept between evaluations, to 64 MB.
	maxCached = 1 << 18
)

// Pricer is a core.Jacobian.
type Pricer struct {
	options []market.Option
	process *process.Process
	smiles  []*smile
	cached  int

	phi      characteristic
	gradient []complex128 // of log φ
	series   []series     // on one panel: the integrand, then its derivative in each value
	spare    []series     // weights that the cache has no room for
}

// smile is the options of one expiry.
type smile struct {
	expiry    float64
	members   []int
	moneyness []float64 // k of each member
	// Panels come from a fixed binary tree, so a fit meets the same ones again and again.
	weights map[panel][]series
}

// New binds to the options, for parameters of the given shape.
func New(options []market.Option, params core.Params) *Pricer {
	p := &Pricer{options: options, process: process.New(params)}
	byExpiry := map[float64]*smile{}
	for i, option := range options {
		s := byExpiry[option.T]
		if s == nil {
			s = &smile{expiry: option.T, weights: map[panel][]series{}}
			byExpiry[option.T], p.smiles = s, append(p.smiles, s)
		}
		s.members = append(s.members, i)
		s.moneyness = append(s.moneyness, math.Log(option.Forward/option.Strike))
	}
	return p
}

// Prices implements core.Pricer.
func (p *Pricer) Prices(ctx context.Context, x []float64) ([]float64, error) {
	prices, _, err := p.evaluate(ctx, x, 0)
	return prices, err
}

// Jacobian implements core.Jacobian.
func (p *Pricer) Jacobian(ctx context.Context, x []float64) (prices, jacobian []float64, err error) {
	return p.evaluate(ctx, x, len(x))
}

// Close implements core.Pricer.
func (p *Pricer) Close() error { return nil }

// evaluate differentiates in the first width values: all or none.
func (p *Pricer) evaluate(ctx context.Context, x []float64, width int) (prices, jacobian []float64, err error) {
	p.process.Set(x)
	p.gradient, p.series = make([]complex128, width), make([]series, 1+width)
	prices, jacobian = make([]float64, len(p.options)), make([]float64, len(p.options)*width)
	for _, s := range p.smiles {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		variance := max(p.process.MomentsAt(s.expiry).Integral, 1e-24)
		p.integrate(s, variance, prices, jacobian)
		for _, i := range s.members {
			option := p.options[i]
			unit := -option.Discount * math.Sqrt(option.Forward*option.Strike) / math.Pi
			price := option.Black(math.Sqrt(variance/s.expiry)) + unit*prices[i]
			prices[i] = min(max(price, option.Intrinsic()), option.Intrinsic()+option.MaxTimeValue())
			floats.Scale(unit, jacobian[i*width:(i+1)*width])
		}
	}
	return prices, jacobian, nil
}

// integrate adds one expiry's integrals. Panels double in length until the tail
// is negligible, and any that is not resolved is halved.
func (p *Pricer) integrate(s *smile, variance float64, sums, derivatives []float64) {
	p.phi.reset(p.process, s.expiry)
	width := len(p.gradient)
	end := math.Exp2(math.Ceil(-math.Log2(variance) / 2))
	pending := []panel{{end / 2, end / 2}}
	for range maxPanels {
		next := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		size := p.sample(next, variance)
		gauss().expand(&p.series[0])
		if next.half*p.series[0].tail() > tolerance {
			quarter := next.half / 2
			pending = append(pending, panel{next.center + quarter, quarter}, panel{next.center - quarter, quarter})
			continue
		}
		for j := range width {
			gauss().expand(&p.series[1+j])
		}
		weights := p.weights(s, next)
		for m, i := range s.members {
			sums[i] += floats.Dot(weights[m][:], p.series[0][:])
			for j := range width {
				derivatives[i*width+j] += floats.Dot(weights[m][:], p.series[1+j][:])
			}
		}
		// As |φ| falls, the rest of the integral is below |φ(u)|/u.
		if !(size > tolerance*(next.center+next.half)) {
			return
		}
		if len(pending) == 0 {
			pending, end = append(pending, panel{1.5 * end, end / 2}), 2*end
		}
	}
}

// sample fills the series with values at the panel's nodes. It returns
// |φ| + |φ_Black| at the last. The control needs no derivative: the price does
// not depend on it.
func (p *Pricer) sample(on panel, variance float64) float64 {
	var phi complex128
	var control float64
	for m, node := range &gauss().nodes {
		u := on.center + on.half*node
		kernel := 1 / (u*u + 0.25)
		phi, control = p.phi.at(u), math.Exp(max(-variance*(u*u+0.25)/2, -100))
		p.series[0][m], p.series[0][order+m] = kernel*(real(phi)-control), kernel*imag(phi)
		if len(p.gradient) == 0 {
			continue
		}
		clear(p.gradient)
		p.phi.addLogGradient(p.gradient)
		for j, slope := range p.gradient {
			value := scale(kernel, phi*slope)
			p.series[1+j][m], p.series[1+j][order+m] = real(value), imag(value)
		}
	}
	return math.Sqrt(norm(phi)) + control
}

func (p *Pricer) weights(s *smile, on panel) []series {
	weights, known := s.weights[on]
	if known {
		return weights
	}
	if n := len(s.members); p.cached+n <= maxCached {
		weights = make([]series, n)
		s.weights[on], p.cached = weights, p.cached+n
	} else {
		p.spare = append(p.spare[:0], make([]series, n)...)
		weights = p.spare
	}
	for m, k := range s.moneyness {
		on.weights(k, &weights[m])
	}
	return weights
}
