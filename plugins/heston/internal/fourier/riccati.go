package fourier

import (
	"math"

	"github.com/calibrate/calibrate/plugins/heston/internal/kernel"
	"github.com/calibrate/calibrate/plugins/heston/internal/process"
)

// characteristic evaluates φ(u) = E[exp((iu + ½) log(F_T/F))] = exp(C + v0 D) for
// one expiry, at a panel's nodes. Going back from expiry, where both are zero,
//
//	D' = α - βD + γD²,  C' = κθD,  α = -(u² + ¼)/2,  β = κ - ρσ(iu + ½),  γ = σ²/2.
type characteristic struct {
	kernels *kernel.Set
	v0      float64
	expiry  float64
	pieces  []process.Piece

	u, weight [order]float64 // the caller's: the nodes, and a factor for the gradient at each
	value     kernel.Series  // φ
	spans     [][order]span  // for each piece
	argument  kernel.Series  // of a kernel
}

func (c *characteristic) reset(p *process.Process, expiry float64) {
	c.v0, c.expiry, c.pieces = p.V0, expiry, p.Until(expiry)
	c.spans = cleared(c.spans, len(c.pieces))
}

// evaluate takes all nodes through each stage in turn, so that the kernels can do
// the exponentials and logarithms, and no node waits for its own last result.
func (c *characteristic) evaluate() {
	var sum, d [order]complex128
	for k := len(c.pieces) - 1; k >= 0; k-- {
		piece, spans := &c.pieces[k], &c.spans[k]
		tau := piece.Length(c.expiry)
		for m := range spans {
			spans[m].findRoot(piece, tau, c.u[m])
		}
		for m := range spans {
			c.argument.Put(m, spans[m].begin(d[m]))
		}
		c.kernels.Exp(&c.argument)
		for m := range spans {
			c.argument.Put(m, spans[m].withDecay(c.argument.At(m)))
		}
		c.kernels.Log(&c.argument)
		for m := range spans {
			spans[m].withLog(c.argument.At(m), d[m])
			sum[m], d[m] = sum[m]+scale(piece.Kappa*piece.Theta, spans[m].integral), spans[m].end
		}
	}
	for m := range sum {
		c.value.Put(m, sum[m]+scale(c.v0, d[m]))
	}
	c.kernels.Exp(&c.value)
}

// addGradient adds the weighted derivative of the last φ to each flat value's
// series. One reverse sweep serves any number of pieces.
func (c *characteristic) addGradient(gradient []kernel.Series) {
	for m, u := range &c.u {
		byLog := scale(c.weight[m], c.value.At(m))
		add := func(index int, slope complex128) { gradient[index].Put(m, gradient[index].At(m)+byLog*slope) }
		add(process.V0, c.spans[0][m].end)
		byEnd, tilt := complex(c.v0, 0), complex(0.5, u)
		for k := range c.pieces {
			piece, s := &c.pieces[k], &c.spans[k][m]
			var byBeta, byGamma complex128
			byEnd, byBeta, byGamma = s.reverse(byEnd, piece.Kappa*piece.Theta)
			add(piece.Index.Kappa, byBeta+scale(piece.Theta, s.integral))
			add(piece.Index.Theta, scale(piece.Kappa, s.integral))
			add(piece.Index.Sigma, scale(piece.Sigma, byGamma)-scale(piece.Rho, tilt*byBeta))
			add(piece.Index.Rho, scale(-piece.Sigma, tilt*byBeta))
		}
	}
}

// span solves the Riccati equation over one piece of length τ, from D = D₀:
//
//	d = √(β² - 4αγ),  r = 2α/(β + d),  y = D₀ - r,  E = (1 - e^(-dτ))/d,  q = γyE,
//	D = D₀ + y(q - dE)/(1 - q),  ∫D = rτ + yE L(q),  L(q) = -log(1 - q)/q.
//
// Nothing divides by σ, and 1 - q never crosses the logarithm's branch cut.
type span struct {
	tau, alpha, gamma float64
	beta, d, overD    complex128
	r, y, q           complex128
	decay, e          complex128 // e^(-dτ) and E
	g, l              complex128 // 1/(1 - q) and L(q)
	end, integral     complex128 // D and ∫D
}

// leastKappa keeps β + d from vanishing when κ = σ = 0. It moves no price by 1e-10.
const leastKappa = 1e-14

func (s *span) findRoot(piece *process.Piece, tau, u float64) {
	rhoSigma := piece.Rho * piece.Sigma
	s.tau, s.alpha, s.gamma = tau, -(u*u+0.25)/2, piece.Sigma*piece.Sigma/2
	a := piece.Kappa + leastKappa - rhoSigma/2
	s.beta = complex(a, -rhoSigma*u)
	// β² - 4αγ, arranged so that its real part is a sum of positive terms.
	s.d = sqrt(complex(a*a+2*s.gamma*((1-piece.Rho*piece.Rho)*u*u+0.25), -2*a*rhoSigma*u))
}

// begin returns -dτ.
func (s *span) begin(start complex128) complex128 {
	s.overD = inverse(s.d)
	s.r = scale(2*s.alpha, inverse(s.beta+s.d))
	s.y = start - s.r
	return scale(-s.tau, s.d)
}

// withDecay takes e^(-dτ), and returns 1 - q.
func (s *span) withDecay(decay complex128) complex128 {
	s.decay, s.e = decay, (1-decay)*s.overD
	if z := scale(-s.tau, s.d); norm(z) < smallNorm {
		s.e = scale(s.tau, 1+z*expRemainder(z))
	}
	s.q = scale(s.gamma, s.y*s.e)
	s.g = inverse(1 - s.q)
	return 1 - s.q
}

// withLog takes log(1 - q), and completes the solution.
func (s *span) withLog(log, start complex128) {
	if norm(s.q) < smallNorm {
		s.l = 1 + s.q*logRemainder(s.q)
	} else {
		s.l = -log * inverse(s.q)
	}
	s.end = start + s.y*(s.q-s.d*s.e)*s.g
	s.integral = scale(s.tau, s.r) + s.y*s.e*s.l
}

// reverse returns the derivatives of byEnd·D + byIntegral·∫D in D₀, β and γ.
func (s *span) reverse(byEnd complex128, byIntegral float64) (byStart, byBeta, byGamma complex128) {
	tau := complex(s.tau, 0)
	var eByD, lByQ complex128
	if z := scale(-s.tau, s.d); norm(z) < smallNorm {
		eByD = scale(s.tau*s.tau, (1-z)*expRemainder(z)-1)
	} else {
		eByD = (tau*s.decay - s.e) * s.overD
	}
	if norm(s.q) < smallNorm {
		lByQ = s.g - logRemainder(s.q)
	} else {
		lByQ = (s.g - s.l) * inverse(s.q)
	}
	endG, integralG, m := byEnd*s.g, scale(byIntegral, s.g), s.y*s.e
	byStart = endG*s.g*s.decay + integralG*s.e
	byR := endG*s.g*(s.d*s.e+s.q*(s.q-2)) + scale(byIntegral, tau) - integralG*s.e
	byD := s.y * (endG*s.decay*(scale(s.gamma, s.g*s.y*eByD)-tau) + integralG*eByD)
	byBeta = (byD*s.beta - byR*s.r) * s.overD
	byGamma = endG*s.g*s.decay*s.y*m + scale(byIntegral, m*m*lByQ) + (byR*s.r*s.r-scale(2*s.alpha, byD))*s.overD
	return byStart, byBeta, byGamma
}

// smallNorm is the |z|² below which series replace formulas that would cancel.
const smallNorm = 0.05 * 0.05

// expRemainder is (e^z - 1 - z)/z², for small z.
func expRemainder(z complex128) complex128 {
	sum := complex(1, 0)
	for n := 10.0; n > 2; n-- {
		sum = 1 + scale(1/n, z*sum)
	}
	return scale(0.5, sum)
}

// logRemainder is (-log(1 - q) - q)/q², for small q.
func logRemainder(q complex128) (sum complex128) {
	for n := 13.0; n > 1; n-- {
		sum = complex(1/n, 0) + q*sum
	}
	return sum
}

// The functions below skip the care for infinities that makes math/cmplx slow.

func norm(z complex128) float64                { return real(z)*real(z) + imag(z)*imag(z) }
func scale(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }
func inverse(z complex128) complex128          { return scale(1/norm(z), complex(real(z), -imag(z))) }

// sqrt needs a positive real part.
func sqrt(z complex128) complex128 {
	re := math.Sqrt((math.Sqrt(norm(z)) + real(z)) / 2)
	return complex(re, imag(z)/(2*re))
}
