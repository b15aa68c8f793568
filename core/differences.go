package core

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// differences returns the given rows of the Jacobian, by one-sided differences.
func (c *completed) differences(ctx context.Context, x, prices []float64, rows []int) ([]float64, error) {
	jacobian := make([]float64, len(rows)*len(x))
	for _, j := range c.box.free() {
		bumped := slices.Clone(x)
		step := c.bump * c.box.Size(j, x[j])
		if above, below := c.box.Upper[j]-x[j], x[j]-c.box.Lower[j]; above >= min(step, below) {
			bumped[j] += min(step, above)
		} else {
			bumped[j] -= min(step, below)
		}
		c.runs++
		moved, err := c.Prices(ctx, bumped)
		if err != nil {
			return nil, err
		}
		if len(moved) != len(prices) {
			return nil, fmt.Errorf("the model returned %d prices, and then %d", len(prices), len(moved))
		}
		for k, i := range rows {
			jacobian[k*len(x)+j] = (moved[i] - prices[i]) / (bumped[j] - x[j])
		}
	}
	return jacobian, nil
}

// maxDifferences is the most entries of a Jacobian that are worth forming beside an exact gradient.
const maxDifferences = 1 << 21

// sampledCurvature estimates JᵀJ from a sample of the rows. The curvature only
// steers an optimizer: where it ends depends on the gradient alone.
func (c *completed) sampledCurvature(ctx context.Context, x []float64, objective *Objective) ([]float64, error) {
	prices, err := c.pricesAt(ctx, x)
	if err != nil {
		return nil, err
	}
	n := len(x)
	rows := spreadRows(maxDifferences/n, len(prices))
	jacobian, err := c.differences(ctx, x, prices, rows)
	if err != nil {
		return nil, err
	}
	for k, i := range rows {
		_, slope := objective.residual(i, prices[i])
		floats.Scale(slope*math.Sqrt(float64(len(prices))/float64(len(rows))), jacobian[k*n:(k+1)*n])
	}
	return reduce(make([]float64, len(rows)), jacobian, NeedCurvature).Curvature, nil
}

// spreadRows picks one row from each of count equal runs. Its place in the run
// follows the golden ratio, so that it falls in step with no grid.
func spreadRows(count, total int) []int {
	rows := make([]int, count)
	for k := range rows {
		from, to := k*total/count, (k+1)*total/count
		_, place := math.Modf(float64(k) * math.Phi)
		rows[k] = from + int(place*float64(to-from))
	}
	return rows
}
