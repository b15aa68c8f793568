package fourier

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

// A panel's integrand f is expanded in Legendre polynomials, and each is then
// integrated against e^(iku) exactly (Filon's idea):
//
//	∫ e^(iku) f(u) du = 2h e^(ikc) Σ iⁿ jₙ(kh) fₙ
//
// on [c - h, c + h], with spherical Bessel functions jₙ. So the nodes need only
// resolve f, however far the strike.

// order is the number of nodes in a panel.
const order = 16

// panel is the interval [center - half, center + half].
type panel struct {
	center, half float64
}

// series holds the real parts of a complex vector, and then its imaginary parts.
type series [2 * order]float64

// legendre holds the Gauss nodes on [-1, 1], and the matrix from values there to coefficients.
type legendre struct {
	nodes     [order]float64
	transform [order][order]float64
}

var gauss = sync.OnceValue(func() *legendre {
	var l legendre
	var weights [order]float64
	quad.Legendre{}.FixedLocations(l.nodes[:], weights[:], -1, 1)
	slices.Sort(l.nodes[:])
	for m, x := range l.nodes {
		previous, p := 0.0, 1.0
		for n := range order {
			k := float64(n)
			l.transform[n][m] = (k + 0.5) * weights[m] * p // the weights are symmetric, so need no sorting
			previous, p = p, ((2*k+1)*x*p-k*previous)/(k+1)
		}
	}
	return &l
})

// expand turns values at the nodes into the coefficients iⁿ fₙ, in place.
func (l *legendre) expand(s *series) {
	// Even polynomials see only the even part of f, and odd ones the odd.
	var parts [2][order / 2]complex128
	for m := range order / 2 {
		left, right := complex(s[m], s[order+m]), complex(s[order-1-m], s[2*order-1-m])
		parts[0][m], parts[1][m] = left+right, left-right
	}
	turn := complex(1, 0)
	for n := range order {
		var sum complex128
		for m, value := range &parts[n%2] {
			sum += scale(l.transform[n][m], value)
		}
		sum *= turn
		s[n], s[order+n] = real(sum), imag(sum)
		turn *= 1i
	}
}

// tail is the size of the last coefficients, which estimates the expansion's error.
func (s *series) tail() float64 {
	return math.Abs(s[order-1]) + math.Abs(s[order-2]) + math.Abs(s[2*order-1]) + math.Abs(s[2*order-2])
}

// weights are those whose dot product with expanded coefficients is Re ∫ e^(iku) f(u) du.
func (p panel) weights(k float64, out *series) {
	sin, cos := math.Sincos(k * p.center)
	for n, j := range sphericalBessel(k * p.half) {
		out[n], out[order+n] = 2*p.half*cos*j, -2*p.half*sin*j
	}
}

// sphericalBessel returns j₀(z) to j₁₅(z).
func sphericalBessel(z float64) (j [order]float64) {
	if math.Abs(z) < 1e-6 {
		j[0], j[1], j[2] = 1-z*z/6, z/3, z*z/15
		return j
	}
	sin, cos := math.Sincos(z)
	over := 1 / z
	j0, j1 := sin*over, (sin*over-cos)*over
	if math.Abs(z) >= order {
		j[0], j[1] = j0, j1
		for n := 2; n < order; n++ {
			j[n] = float64(2*n-1)*over*j[n-1] - j[n-2]
		}
		return j
	}
	// Upward recurrence is unstable for n > |z|. Go downward from far enough
	// above, and normalise by whichever of j₀ and j₁ is further from its zero.
	next, value := 0.0, 1e-100
	for n := order + 5 + int(1.5*math.Abs(z)); n > 0; n-- {
		next, value = value, float64(2*n+1)*over*value-next
		if n <= order {
			j[n-1] = value
		}
	}
	factor := j0 / j[0]
	if math.Abs(j1) > math.Abs(j0) {
		factor = j1 / j[1]
	}
	for n := range j {
		j[n] *= factor
	}
	return j
}
