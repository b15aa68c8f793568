package fourier

import (
	"math"
	"slices"

	"github.com/calibrate/calibrate/plugins/heston/internal/kernel"
)

const (
	// tolerance bounds each panel's estimated error, and the tail that is left out.
	tolerance = 4e-12
	// maxPanels ends the integral early. Only |ρ| = 1, where φ may not decay, comes near it.
	maxPanels = 4000
)

// integrator takes one smile's integrals at a time.
type integrator struct {
	phi          characteristic
	cachedPanels int // the most that a smile may keep weights for

	control kernel.Series
	// These hold the integrand, and then its derivative in each value.
	values, coefficients []kernel.Series
	sums                 []kernel.Series // the same, for each block of strikes
	spare                []kernel.Matrix // weights that the cache has no room for
}

func cleared[T any](room []T, count int) []T {
	room = slices.Grow(room[:0], count)[:count]
	clear(room)
	return room
}

// integrate returns the sums, whose real parts are the integrals. Panels double in
// length until the tail is negligible, and any that is not resolved is halved.
func (in *integrator) integrate(s *smile, variance float64, width int) []kernel.Series {
	kernels, expand := in.phi.kernels, &gauss().expand
	in.sums = cleared(in.sums, s.blocks()*(1+width))
	end := math.Exp2(math.Ceil(-math.Log2(variance) / 2))
	pending := append(make([]panel, 0, 8), panel{end / 2, end / 2})
	for range maxPanels {
		next := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		in.values, in.coefficients = cleared(in.values, 1+width), cleared(in.coefficients, 1+width)
		size := in.sample(next, variance)
		kernels.Transform(in.coefficients, in.values[:1], expand)
		if next.half*tail(&in.coefficients[0]) > tolerance {
			quarter := next.half / 2
			pending = append(pending, panel{next.center + quarter, quarter}, panel{next.center - quarter, quarter})
			continue
		}
		if width > 0 {
			// The control needs no derivative: the price does not depend on it.
			in.phi.addGradient(in.values[1:])
			kernels.Transform(in.coefficients[1:], in.values[1:], expand)
		}
		weights := in.weights(s, next)
		for block := range weights {
			kernels.Transform(in.sums[block*(1+width):], in.coefficients, &weights[block])
		}
		// As |φ| falls, the rest of the integral is below |φ(u)|/u.
		if !(size > tolerance*(next.center+next.half)) {
			break
		}
		if len(pending) == 0 {
			pending, end = append(pending, panel{1.5 * end, end / 2}), 2*end
		}
	}
	return in.sums
}

// sample takes the integrand at the panel's nodes. It returns |φ| + |φ_Black| at the last.
func (in *integrator) sample(on panel, variance float64) float64 {
	phi, control := &in.phi, &in.control
	for m, node := range &gauss().nodes {
		u := on.center + on.half*node
		phi.u[m], phi.weight[m] = u, 1/(u*u+0.25)
		control.Put(m, complex(-variance*(u*u+0.25)/2, 0))
	}
	phi.kernels.Exp(control)
	phi.evaluate()
	for m, weight := range &phi.weight {
		in.values[0].Put(m, scale(weight, phi.value.At(m)-control.At(m)))
	}
	return math.Sqrt(norm(phi.value.At(order-1))) + control.Re[order-1]
}

func (in *integrator) weights(s *smile, on panel) []kernel.Matrix {
	weights, known := s.weights[on]
	if known {
		return weights
	}
	if len(s.weights) < in.cachedPanels {
		weights = make([]kernel.Matrix, s.blocks())
		s.weights[on] = weights
	} else {
		in.spare = cleared(in.spare, s.blocks())
		weights = in.spare
	}
	for block := range weights {
		on.weights(in.phi.kernels, s.moneyness[block*order:min((block+1)*order, len(s.members))], &weights[block])
	}
	return weights
}
