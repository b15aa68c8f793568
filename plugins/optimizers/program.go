package optimizers

import (
	"math"
	"slices"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// program minimises gᵀs + ½ sᵀHs over a box and some half-spaces, all of which
// hold s = 0, by Goldfarb and Idnani's dual method: from the free minimum, enforce
// the most violated constraint and release any that no longer push. A constraint
// added later costs only the work of enforcing it.
//
// It works in y = Us, where H = UᵀU. There the task is to find the nearest point.
type program struct {
	factor
	box  core.Box
	cuts []halfSpace
	y    []float64

	active      [][]float64 // the normals, in y, of the constraints that hold with equality
	multipliers []float64
	// basis and upper are the QR factors of active: column k of R is upper[k].
	basis, upper [][]float64
}

// factor is the U of H = UᵀU. It need not be triangular.
type factor interface {
	// divide returns U⁻¹v, or U⁻ᵀv.
	divide(transpose blas.Transpose, v []float64) []float64
}

type cholesky blas64.Triangular

func (c cholesky) divide(transpose blas.Transpose, v []float64) []float64 {
	out := slices.Clone(v)
	blas64.Trsv(transpose, blas64.Triangular(c), blas64.Vector{N: len(out), Inc: 1, Data: out})
	return out
}

// halfSpace is normalᵀs ≤ limit, with a normal of unit length.
type halfSpace struct {
	normal []float64
	limit  float64
}

// newProgram takes H = curvature + damping·I. It fails if that is not positive definite.
func newProgram(model quadratic, damping float64, box core.Box) (*program, bool) {
	h := model.curvature.RawSymmetric()
	h.Data = slices.Clone(h.Data)
	for i := range h.N {
		h.Data[i*h.Stride+i] += damping
	}
	upper, ok := lapack64.Potrf(h)
	if !ok {
		return nil, false
	}
	return newFactoredProgram(model.slope.RawVector().Data, cholesky(upper), box), true
}

func newFactoredProgram(slope []float64, u factor, box core.Box) *program {
	p := &program{factor: u, box: box, y: u.divide(blas.Trans, slope)}
	floats.Scale(-1, p.y)
	return p
}

func (p *program) restrict(normal []float64, limit float64) {
	p.cuts = append(p.cuts, halfSpace{normal, limit})
}

func (p *program) solve() []float64 {
	step := p.divide(blas.NoTrans, p.y)
	// The method is finite. The limit guards against cycling in rounding errors.
	for range 10 * (len(step) + len(p.cuts)) {
		worst, violation := p.mostViolated(step)
		if violation <= 1e-11*floats.Norm(step, math.Inf(1)) || !p.enforce(p.divide(blas.Trans, worst.normal), worst.limit) {
			break
		}
		step = p.divide(blas.NoTrans, p.y)
	}
	return step
}

func (p *program) mostViolated(step []float64) (worst halfSpace, violation float64) {
	axis, sign := -1, 0.0
	for i, s := range step {
		if over := s - p.box.Upper[i]; over > violation {
			axis, sign, violation, worst.limit = i, 1, over, p.box.Upper[i]
		}
		if under := p.box.Lower[i] - s; under > violation {
			axis, sign, violation, worst.limit = i, -1, under, -p.box.Lower[i]
		}
	}
	if axis >= 0 {
		worst.normal = make([]float64, len(step))
		worst.normal[axis] = sign
	}
	for _, cut := range p.cuts {
		if over := floats.Dot(cut.normal, step) - cut.limit; over > violation {
			worst, violation = cut, over
		}
	}
	return worst, violation
}

// enforce moves y onto the plane normalᵀy = limit, along the active constraints.
// It fails only if rounding makes the constraints contradict each other.
func (p *program) enforce(normal []float64, limit float64) bool {
	for multiplier := 0.0; ; {
		direction, along := p.split(normal)
		relief := p.backSubstitute(along)
		length, released := math.Inf(1), -1
		if squared := floats.Dot(direction, direction); squared > 1e-24*floats.Dot(normal, normal) {
			length = (floats.Dot(normal, p.y) - limit) / squared
		}
		for k, rate := range relief {
			if rate > 0 && p.multipliers[k]/rate < length {
				length, released = p.multipliers[k]/rate, k
			}
		}
		if math.IsInf(length, 1) {
			return false
		}
		floats.AddScaled(p.y, -length, direction)
		floats.AddScaled(p.multipliers, -length, relief)
		multiplier += length
		if released < 0 {
			p.active, p.multipliers = append(p.active, normal), append(p.multipliers, multiplier)
			p.refactor(len(p.active) - 1)
			return true
		}
		p.active, p.multipliers = slices.Delete(p.active, released, released+1), slices.Delete(p.multipliers, released, released+1)
		p.refactor(released)
	}
}

// split returns the part of v outside the basis, and its coordinates within it.
func (p *program) split(v []float64) (outside, along []float64) {
	outside, along = slices.Clone(v), make([]float64, len(p.basis))
	for range 2 { // Gram-Schmidt twice is enough for nearly parallel normals
		for k, q := range p.basis {
			share := floats.Dot(q, outside)
			floats.AddScaled(outside, -share, q)
			along[k] += share
		}
	}
	return outside, along
}

// backSubstitute returns R⁻¹v.
func (p *program) backSubstitute(v []float64) []float64 {
	out := slices.Clone(v)
	for k, column := range slices.Backward(p.upper) {
		out[k] /= column[k]
		floats.AddScaled(out[:k], -out[k], column[:k])
	}
	return out
}

// refactor rebuilds the QR factors from one column on.
func (p *program) refactor(from int) {
	p.basis, p.upper = p.basis[:from], p.upper[:from]
	for _, normal := range p.active[from:] {
		outside, along := p.split(normal)
		length := floats.Norm(outside, 2)
		floats.Scale(1/length, outside)
		p.basis, p.upper = append(p.basis, outside), append(p.upper, append(along, length))
	}
}
