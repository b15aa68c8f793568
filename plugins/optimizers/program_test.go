package optimizers

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestProgramAgainstBruteForce(t *testing.T) {
	const damping = 0.01
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 200 {
		n := 1 + trial%4
		model, box := randomModel(random, n), randomBox(random, n)
		p, ok := newProgram(model, damping, box)
		if !ok {
			t.Fatal("a damped Gauss-Newton matrix was refused")
		}
		constraints := faces(box)
		// Each cut joins a program that is already solved, as in a search.
		for range 4 {
			if got, want := p.solve(), bruteForce(model, damping, constraints); !floats.EqualApprox(got, want, 1e-8) {
				t.Fatalf("trial %d, with %d constraints: got %v, want %v", trial, len(constraints), got, want)
			}
			cut := halfSpace{randomVector(random, n), max(random.NormFloat64()/3, 0)}
			floats.Scale(1/floats.Norm(cut.normal, 2), cut.normal)
			p.restrict(cut.normal, cut.limit)
			constraints = append(constraints, cut)
		}
	}
}

func TestProgramRefusesAnIndefiniteMatrix(t *testing.T) {
	model := newQuadratic(core.Evaluation{Gradient: []float64{1, 1}, Curvature: []float64{1, 2, 2, 1}}, []float64{1, 1})
	if _, ok := newProgram(model, 0.5, core.Box{}); ok {
		t.Error("it was accepted")
	}
}

// randomModel may have fewer residuals than values.
func randomModel(random *rand.Rand, n int) quadratic {
	rows := 1 + random.IntN(2*n)
	jacobian := mat.NewDense(rows, n, randomVector(random, rows*n))
	var curvature mat.Dense
	curvature.Mul(jacobian.T(), jacobian)
	return newQuadratic(core.Evaluation{Gradient: randomVector(random, n), Curvature: curvature.RawMatrix().Data}, repeat(1, n))
}

// randomBox holds zero, often on a face.
func randomBox(random *rand.Rand, n int) (box core.Box) {
	for range n {
		box.Lower, box.Upper = append(box.Lower, min(random.NormFloat64()-0.5, 0)), append(box.Upper, 0.1+random.Float64())
	}
	return box
}

func faces(box core.Box) (out []halfSpace) {
	for i := range box.Lower {
		up, down := make([]float64, len(box.Lower)), make([]float64, len(box.Lower))
		up[i], down[i] = 1, -1
		out = append(out, halfSpace{up, box.Upper[i]}, halfSpace{down, -box.Lower[i]})
	}
	return out
}

// bruteForce makes equalities of every subset of the constraints, and keeps the best feasible minimum.
func bruteForce(model quadratic, damping float64, constraints []halfSpace) (best []float64) {
	least := math.Inf(1)
	for subset := range uint(1) << len(constraints) {
		if bits.OnesCount(subset) > model.slope.Len() {
			continue
		}
		var planes []halfSpace
		for k, c := range constraints {
			if subset>>k&1 == 1 {
				planes = append(planes, c)
			}
		}
		step, feasible := minimumOnPlanes(model, damping, planes)
		for _, c := range constraints {
			feasible = feasible && floats.Dot(c.normal, step) <= c.limit+1e-11
		}
		if !feasible {
			continue
		}
		if value := damping*floats.Dot(step, step)/2 - model.decrease(step); value < least {
			best, least = step, value
		}
	}
	return best
}

// minimumOnPlanes solves Hs + Aᵀλ = -g, As = b.
func minimumOnPlanes(model quadratic, damping float64, planes []halfSpace) (step []float64, ok bool) {
	n := model.slope.Len()
	size := n + len(planes)
	system, right := mat.NewSymDense(size, nil), mat.NewVecDense(size, nil)
	system.CopySym(model.curvature)
	for i := range n {
		system.SetSym(i, i, system.At(i, i)+damping)
		right.SetVec(i, -model.slope.AtVec(i))
		for k, plane := range planes {
			system.SetSym(i, n+k, plane.normal[i])
			right.SetVec(n+k, plane.limit)
		}
	}
	var solution mat.VecDense
	if solution.SolveVec(system, right) != nil {
		return nil, false
	}
	return solution.RawVector().Data[:n], true
}
