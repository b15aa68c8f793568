package mc

import (
	"math"

	"github.com/calibrate/calibrate/plugins/heston/internal/process"
)

// path is what one path of the variance has revealed so far. Given it, log X is
// Gaussian, where X is the price over its forward.
type path struct {
	v        float64
	logMean  float64 // log E[X | the path]
	variance float64 // Var[log X | the path]
	integral float64 // ∫v dt
	driver   float64 // ∫√v dW₂, as far as the steps of v reveal it
}

// scheme is a step of length Δ of Andersen's quadratic-exponential (QE) scheme.
//
// It is written in the shock u = (v' - E v')/σ, which stays finite as σ vanishes.
// The step's ∫√v dW₂ is its regression on u plus a Gaussian remainder, and its
// ∫v dt is γ(v + v') + θ(Δ - 2γ), for γ = tanh(κΔ/2)/κ. For small κΔ these are
// Andersen's trapezoidal rules. Unlike those, they are exact at σ = 0 for any κΔ.
type scheme struct {
	sigma, rho float64
	gamma      float64
	// Moments over the step, given v at its start.
	mean       line // E v'
	integral   line // E ∫v dt
	shock      line // Var u
	covariance line // Cov(u, ∫√v dW₂)
}

type line struct{ level, slope float64 }

func (l line) at(v float64) float64 { return l.level + l.slope*v }

func newScheme(p process.Piece, dt float64) scheme {
	decay, memory := math.Exp(-p.Kappa*dt), p.Memory(dt)
	pull := p.Theta * p.Kappa * memory
	return scheme{
		sigma: p.Sigma, rho: p.Rho, gamma: memory / (1 + decay),
		mean:       line{pull, decay},
		integral:   line{p.Theta * max(dt-memory, 0), memory},
		shock:      line{pull * memory / 2, decay * memory},
		covariance: line{p.Theta * max(memory-dt*decay, 0), dt * decay},
	}
}

const (
	// criticalPsi is the ψ = Var v'/(E v')² at which the scheme changes its law.
	criticalPsi = 1.5
	// E exp(a u) has a pole in a, which only a step with ρσΔ near 2 reaches. Such
	// a step takes the a that lies this share of the way there.
	nearPole = 0.9
)

// advance moves each path by one step, on its own standard normal number.
func (s *scheme) advance(paths []path, normals []float64) {
	rho2 := s.rho * s.rho
	for i := range paths {
		p := &paths[i]
		mean, integral, spread := s.mean.at(p.v), s.integral.at(p.v), s.shock.at(p.v)
		if spread < 1e-100 { // nothing is left to chance
			p.v, p.integral, p.variance = mean, p.integral+integral, p.variance+integral
			continue
		}
		covariance := s.covariance.at(p.v)
		loading := covariance / spread
		// log E[X | the path] moves by ρ∫√v dW₂ - ½ρ²∫v dt, whose random part is a u.
		a := s.rho*loading - rho2*s.sigma*s.gamma/2
		var u, growth float64
		if s.sigma*s.sigma*spread <= criticalPsi*mean*mean {
			u, growth = s.quadratic(mean, spread, a, normals[i])
		} else {
			u, growth = s.exponential(mean, spread, a, normals[i])
		}
		unexplained := integral - loading*covariance
		integral += s.gamma * s.sigma * u
		p.v = positive(mean + s.sigma*u)
		p.logMean += growth
		p.variance += positive((1-rho2)*integral + rho2*unexplained)
		p.integral += integral
		p.driver += loading * u
	}
}

// quadratic draws v' as a squared Gaussian with the right mean m and variance:
//
//	u = b z + c(z² - 1),  r = √(1 - ψ/2),  h = Var u/(2m(1 + r)),  b² = 4mrh,  c = σh.
//
// It returns u and a u - log E exp(a u). The second term is the martingale correction.
func (s *scheme) quadratic(mean, spread, a, z float64) (u, growth float64) {
	mr := math.Sqrt(mean*mean - s.sigma*s.sigma*spread/2)
	h := spread / (2 * (mean + mr))
	b2, c := 4*mr*h, s.sigma*h
	u = math.Sqrt(b2)*z + c*(z*z-1)
	if 2*a*c > nearPole {
		a = nearPole / (2 * c)
	}
	y := 2 * a * c
	return u, a*u - (a*a*b2/(1-y)+logRemainder(y))/2
}

// logRemainder is -log(1 - y) - y. Its series spares most steps a logarithm.
func logRemainder(y float64) float64 {
	if y*y > 1e-3 {
		return -math.Log(1-y) - y
	}
	y2 := y * y
	return y2 * (1.0/2 + y*(1.0/3) + y2*(1.0/4+y*(1.0/5)+y2*(1.0/6+y*(1.0/7))))
}

// exponential is quadratic's twin for a variance near zero. With probability
// q = 2/(ψ + 1), v' is exponential with mean m/q. Otherwise it is zero.
func (s *scheme) exponential(mean, spread, a, z float64) (u, growth float64) {
	q := 2 * mean * mean / (s.sigma*s.sigma*spread + mean*mean)
	floor := -mean / s.sigma
	jump := -floor / q
	u = floor
	if tail := math.Erfc(z/math.Sqrt2) / 2; tail < q {
		u += jump * math.Log(q/tail)
	}
	if a*jump > nearPole {
		a = nearPole / jump
	}
	return u, a*(u-floor) - math.Log(1-q+q/(1-a*jump))
}

// positive is max(x, 0), without the builtin's costly care for NaN and -0.
func positive(x float64) float64 {
	if x < 0 {
		return 0
	}
	return x
}
