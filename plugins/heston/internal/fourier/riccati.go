package fourier

import (
	"math"

	"github.com/calibrate/calibrate/plugins/heston/internal/process"
)

// characteristic evaluates φ(u) = E[exp((iu + ½) log(F_T/F))] = exp(C + v0 D) for
// one expiry. Going back from expiry, where both are zero,
//
//	D' = α - βD + γD²,  C' = κθD,  α = -(u² + ¼)/2,  β = κ - ρσ(iu + ½),  γ = σ²/2.
type characteristic struct {
	v0     float64
	expiry float64
	pieces []process.Piece
	spans  []span // of the last call to at
	u      float64
}

func (c *characteristic) reset(p *process.Process, expiry float64) {
	c.v0, c.expiry, c.pieces = p.V0, expiry, p.Until(expiry)
	c.spans = append(c.spans[:0], make([]span, len(c.pieces))...)
}

func (c *characteristic) at(u float64) complex128 {
	c.u = u
	var sum, d complex128
	for k := len(c.pieces) - 1; k >= 0; k-- {
		piece, s := &c.pieces[k], &c.spans[k]
		s.solve(piece, piece.Length(c.expiry), u, d)
		sum += scale(piece.Kappa*piece.Theta, s.integral)
		d = s.end
	}
	return exp(sum + scale(c.v0, d))
}

// addLogGradient adds the derivative of log φ, at the last u, to each flat
// value's entry. One reverse sweep serves any number of pieces.
func (c *characteristic) addLogGradient(gradient []complex128) {
	gradient[process.V0] += c.spans[0].end
	weight, tilt := complex(c.v0, 0), complex(0.5, c.u)
	for k := range c.pieces {
		piece, s := &c.pieces[k], &c.spans[k]
		var byBeta, byGamma complex128
		weight, byBeta, byGamma = s.reverse(weight, piece.Kappa*piece.Theta)
		gradient[piece.Index.Kappa] += byBeta + scale(piece.Theta, s.integral)
		gradient[piece.Index.Theta] += scale(piece.Kappa, s.integral)
		gradient[piece.Index.Sigma] += scale(piece.Sigma, byGamma) - scale(piece.Rho, tilt*byBeta)
		gradient[piece.Index.Rho] -= scale(piece.Sigma, tilt*byBeta)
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

func (s *span) solve(piece *process.Piece, tau, u float64, start complex128) {
	rhoSigma := piece.Rho * piece.Sigma
	s.tau, s.alpha, s.gamma = tau, -(u*u+0.25)/2, piece.Sigma*piece.Sigma/2
	a := max(piece.Kappa, leastKappa) - rhoSigma/2
	s.beta = complex(a, -rhoSigma*u)
	// β² - 4αγ, arranged so that its real part is a sum of positive terms.
	s.d = sqrt(complex(a*a+2*s.gamma*((1-piece.Rho*piece.Rho)*u*u+0.25), -2*a*rhoSigma*u))
	s.overD = inverse(s.d)
	s.r = scale(2*s.alpha, inverse(s.beta+s.d))
	s.y = start - s.r
	if z := scale(-tau, s.d); norm(z) < smallNorm {
		mean := 1 + z*expRemainder(z)
		s.decay, s.e = 1+z*mean, scale(tau, mean)
	} else {
		s.decay = exp(z)
		s.e = (1 - s.decay) * s.overD
	}
	s.q = scale(s.gamma, s.y*s.e)
	s.g = inverse(1 - s.q)
	if norm(s.q) < smallNorm {
		s.l = 1 + s.q*logRemainder(s.q)
	} else {
		s.l = -log(1-s.q) * inverse(s.q)
	}
	s.end = start + s.y*(s.q-s.d*s.e)*s.g
	s.integral = scale(tau, s.r) + s.y*s.e*s.l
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

func log(z complex128) complex128 {
	return complex(math.Log(norm(z))/2, math.Atan2(imag(z), real(z)))
}

func exp(z complex128) complex128 {
	if real(z) < -50 {
		return 0
	}
	sin, cos := math.Sincos(imag(z))
	return scale(math.Exp(real(z)), complex(cos, sin))
}

// sqrt needs a positive real part.
func sqrt(z complex128) complex128 {
	re := math.Sqrt((math.Sqrt(norm(z)) + real(z)) / 2)
	return complex(re, imag(z)/(2*re))
}
