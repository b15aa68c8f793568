package kernel

import "unsafe"

// Lanes is the widest vector, in values. A grid's rows are padded to a multiple of it.
const Lanes = 8

// Padded rounds a count of columns up to a multiple of Lanes. It avoids multiples
// of 64, at which a column's rows would crowd into a few sets of the cache.
func Padded(cols int) int {
	padded := roundUp(cols)
	if padded%64 == 0 {
		return padded + Lanes
	}
	return padded
}

func roundUp(n int) int { return (n + Lanes - 1) / Lanes * Lanes }

// Grid holds a value for each node: a row for each x, and a column for each v.
// Zeros lie before the first row and after the last, so that kernels may read
// any neighbour of any node, and take rows Lanes at a time.
type Grid struct {
	Rows, Cols int
	Values     []float64
	guarded    []float64 // Values, with those zeros
}

// NewGrid returns a grid of zeros, aligned to a cache line, with Cols padded.
func NewGrid(rows, cols int) *Grid { return NewGrids(1, rows, cols)[0] }

// NewGrids returns many such grids, in one block of memory.
func NewGrids(count, rows, cols int) []*Grid {
	cols = Padded(cols)
	size := (1+max(roundUp(rows), rows+1))*cols + Lanes
	memory := aligned(count * size)
	grids := make([]*Grid, count)
	for k := range grids {
		guarded := memory[k*size:][:size]
		grids[k] = &Grid{Rows: rows, Cols: cols, Values: guarded[cols:][:rows*cols], guarded: guarded}
	}
	return grids
}

// aligned returns zeros that start on a cache line.
func aligned(count int) []float64 {
	memory := make([]float64, count+Lanes)
	preferHugePages(memory)
	return memory[-(uintptr(unsafe.Pointer(&memory[0]))/8)%Lanes:][:count]
}

// Row returns row i, which may be one of the rows of zeros.
func (g *Grid) Row(i int) []float64 { return g.guarded[(i+1)*g.Cols:][:g.Cols] }

// Clear sets every value to zero.
func (g *Grid) Clear() { clear(g.guarded) }

// Bands is a tridiagonal matrix. Row k holds Lower[k], Diag[k] and Upper[k];
// the two entries that fall outside the matrix are zero.
type Bands struct {
	Lower, Diag, Upper []float64
}

// NewBands returns a zero matrix of n rows.
func NewBands(n int) Bands { return bandsOver(make([]float64, 3*n), n) }

func bandsOver(memory []float64, n int) Bands {
	return Bands{Lower: memory[:n], Diag: memory[n : 2*n], Upper: memory[2*n : 3*n]}
}

// Transposed returns a new matrix.
func (b Bands) Transposed() Bands {
	out := NewBands(len(b.Diag))
	copy(out.Lower[1:], b.Upper)
	copy(out.Diag, b.Diag)
	copy(out.Upper, b.Lower[1:])
	return out
}

// Clear sets every entry to zero.
func (b Bands) Clear() {
	clear(b.Lower)
	clear(b.Diag)
	clear(b.Upper)
}

// AddScaled adds weight times other, which may have fewer rows.
func (b Bands) AddScaled(weight float64, other Bands) {
	for k := range other.Diag {
		b.Lower[k] += weight * other.Lower[k]
		b.Diag[k] += weight * other.Diag[k]
		b.Upper[k] += weight * other.Upper[k]
	}
}

// Dot sums the products of like entries. The other matrix may have fewer rows.
func (b Bands) Dot(other Bands) (sum float64) {
	for k := range other.Diag {
		sum += b.Lower[k]*other.Lower[k] + b.Diag[k]*other.Diag[k] + b.Upper[k]*other.Upper[k]
	}
	return sum
}
