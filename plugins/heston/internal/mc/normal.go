package mc

import "math"

// The table of the normal distribution covers ±cdfRange, with cdfDensity cells to a unit.
const cdfRange, cdfDensity = 8, 32

// cdfCells holds Hermite's cubic for each cell, lowest power first.
var cdfCells = func() (cells [2 * cdfRange * cdfDensity][4]float64) {
	node := func(i int) (value, slope float64) {
		x := float64(i)/cdfDensity - cdfRange
		return math.Erfc(-x/math.Sqrt2) / 2, math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) / cdfDensity
	}
	for i := range cells {
		left, leftSlope := node(i)
		right, rightSlope := node(i + 1)
		rise := right - left
		cells[i] = [4]float64{left, leftSlope, 3*rise - 2*leftSlope - rightSlope, leftSlope + rightSlope - 2*rise}
	}
	return cells
}()

// normalCDF is good to 2e-9. It runs twice for each option on each path, where
// math.Erfc would take most of a chain's time.
func normalCDF(x float64) float64 {
	t := (x + cdfRange) * cdfDensity
	if !(t > 0) {
		return 0
	}
	if t >= float64(len(cdfCells)) {
		return 1
	}
	c := &cdfCells[int(t)]
	t -= float64(int(t))
	return c[0] + t*(c[1]+t*(c[2]+t*c[3]))
}
