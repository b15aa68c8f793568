package mc

import "math"

// controls is the number of control variates of an underlying, each of expectation
// zero: the underlying itself, the noise that drives v, and the integral of v.
const controls = 3

// sums are taken over antithetic pairs, of a quantity y.
type sums struct {
	plain, squares float64
	products       [controls]float64 // of y and each control
}

func (s *sums) add(other sums) {
	s.plain += other.plain
	s.squares += other.squares
	for k, product := range other.products {
		s.products[k] += product
	}
}

// tally is all that is kept of some paths.
type tally struct {
	samples  float64
	controls [][controls]sums // by underlying
	payoffs  []sums           // by option
}

func newTally(underlyings, options int) *tally {
	return &tally{controls: make([][controls]sums, underlyings), payoffs: make([]sums, options)}
}

func (t *tally) add(other *tally) {
	t.samples += other.samples
	for u := range t.controls {
		for k := range controls {
			t.controls[u][k].add(other.controls[u][k])
		}
	}
	for i := range t.payoffs {
		t.payoffs[i].add(other.payoffs[i])
	}
}

// regression estimates E y as ȳ - βᵀc̄, with β by least squares on the controls c.
// It works in L⁻¹c, which is white when LLᵀ is their covariance.
type regression struct {
	samples float64
	means   [controls]float64
	factor  [controls][controls]float64 // L
}

func newRegression(c [controls]sums, samples float64) *regression {
	r := &regression{samples: samples}
	for k := range controls {
		r.means[k] = c[k].plain / samples
	}
	for k := range controls {
		// The ridge gives no weight to a control that is constant or repeats another, as when σ = 0.
		pivot := (1+1e-10)*c[k].squares/samples - r.means[k]*r.means[k] + 1e-22
		row := r.whiten(r.covariances(c[k]), k)
		for _, entry := range row {
			pivot -= entry * entry
		}
		row[k] = math.Sqrt(pivot)
		r.factor[k] = row
	}
	return r
}

func (r *regression) covariances(y sums) (out [controls]float64) {
	for k, product := range y.products {
		out[k] = (product - y.plain*r.means[k]) / r.samples
	}
	return out
}

// whiten returns the first n entries of L⁻¹v.
func (r *regression) whiten(v [controls]float64, n int) (out [controls]float64) {
	for k := range n {
		for j := range k {
			v[k] -= r.factor[k][j] * out[j]
		}
		out[k] = v[k] / r.factor[k][k]
	}
	return out
}

func (r *regression) estimate(y sums) (mean, stdError float64) {
	mean = y.plain / r.samples
	variance := y.squares/r.samples - mean*mean
	offsets := r.whiten(r.means, controls)
	for k, beta := range r.whiten(r.covariances(y), controls) {
		mean -= beta * offsets[k]
		variance -= beta * beta
	}
	return mean, math.Sqrt(max(variance, 0) / (r.samples - controls - 1))
}
