package kernel

// Upcoming, unless zero, is two grids that will soon be needed. They lie on a tape too
// large for the cache, so a kernel with time to spare fetches them while it works.
type Upcoming [2]*Grid

// Stencil is the nine-point operator
//
//	F = Curvature ⊗ diag(Diffusion) + I ⊗ Own + Slope ⊗ Mixed,
//
// where each left factor acts along x and each right one along v. Its transpose
// has the same form.
type Stencil struct {
	Own, Mixed Bands
	Next       Upcoming // for Apply
	// alongX holds for each row i column i of Curvature, then column i of Slope:
	// what row i contributes to rows i-1, i and i+1.
	alongX [][6]float64
	alongV []float64 // Diffusion, Own and Mixed: seven rows
}

// NewStencil returns a stencil whose Own and Mixed are zero, for the caller to fill.
func NewStencil(curvature, slope Bands, diffusion []float64) *Stencil {
	cols := Padded(len(diffusion))
	s := &Stencil{alongX: make([][6]float64, len(slope.Diag)), alongV: make([]float64, 7*cols)}
	copy(s.alongV, diffusion)
	s.Own, s.Mixed = bandsOver(s.alongV[cols:], cols), bandsOver(s.alongV[4*cols:], cols)
	c, d := curvature.Transposed(), slope.Transposed()
	for i := range s.alongX {
		s.alongX[i] = [6]float64{c.Lower[i], c.Diag[i], c.Upper[i], d.Lower[i], d.Diag[i], d.Upper[i]}
	}
	return s
}

// Sums holds derivatives with respect to the entries of a Stencil's Own and Mixed.
type Sums struct {
	Own, Mixed Bands
	Next       Upcoming // for Correlate
	all        []float64
}

// NewSums returns zero sums.
func NewSums(cols int) *Sums {
	cols = Padded(cols)
	all := make([]float64, 6*cols)
	return &Sums{Own: bandsOver(all, cols), Mixed: bandsOver(all[3*cols:], cols), all: all}
}

// Clear sets the sums to zero.
func (s *Sums) Clear() { clear(s.all) }

// XFactors is the factored matrix I - weight·(Curvature ⊗ diag(Diffusion) + Rest ⊗ I).
type XFactors struct {
	pivots    *Grid        // inverted
	offDiag   [][4]float64 // for each row: Curvature's and Rest's lower entries, then their upper
	diffusion []float64
	set       *Set
	row       [6]float64 // the arguments of pivotRow
}

// NewXFactors returns room for factors.
func (s *Set) NewXFactors(rows int, diffusion []float64) *XFactors {
	f := &XFactors{set: s, pivots: NewGrid(rows, len(diffusion)), offDiag: make([][4]float64, rows), diffusion: make([]float64, Padded(len(diffusion)))}
	copy(f.diffusion, diffusion)
	return f
}

// Factor does not allocate.
func (f *XFactors) Factor(weight float64, curvature, rest Bands) {
	x := &f.row
	x[4], x[5] = 0, 0
	for i := range f.offDiag {
		entries := [4]float64{weight * curvature.Lower[i], weight * rest.Lower[i], weight * curvature.Upper[i], weight * rest.Upper[i]}
		x[0], x[1], x[2], x[3] = -weight*curvature.Diag[i], 1-weight*rest.Diag[i], entries[0], entries[1]
		f.set.pivotRow(f.pivots.Row(i), f.pivots.Row(i-1), f.diffusion, x)
		f.offDiag[i], x[4], x[5] = entries, entries[2], entries[3]
	}
}

// VFactors is a factored tridiagonal matrix along v, the same for every row. The Thomas
// algorithm is y[j] = r[j] + down[j] y[j-1], and then z[j] = pivot[j] y[j] + up[j] z[j+1].
type VFactors struct {
	columns []vFactor
	between []float64 // room for a band of y
}

type vFactor struct {
	down, pivot, up float64
}

// NewVFactors returns room for factors.
func NewVFactors(cols int) *VFactors {
	return &VFactors{make([]vFactor, Padded(cols)), aligned(2 * Lanes * Padded(cols))}
}

// Factor factors I - weight·a, where a has padded length. It does not allocate.
func (f *VFactors) Factor(weight float64, a Bands) {
	var last vFactor
	for j := range f.columns {
		lower := weight * a.Lower[j]
		pivot := 1 / (1 - weight*a.Diag[j] - lower*last.up)
		last = vFactor{lower * last.pivot, pivot, weight * a.Upper[j] * pivot}
		f.columns[j] = last
	}
}
