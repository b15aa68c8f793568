package report

import (
	"fmt"
	"math"
	"slices"
)

// residualMap shows every quote as a cell: a row for each expiry, and across it
// the strike in standard deviations from the forward, so that the rows line up.
type residualMap struct {
	*figure
	Key []swatch
}

type swatch struct {
	Class int
	Label string
}

// errorClasses is the number of shades on each side of zero.
const errorClasses = 4

// errorClass shades a value from 0 to 2·errorClasses. The darkest begin just short of ±limit.
func errorClass(value, limit float64) int {
	return errorClasses + int(math.Round(errorClasses*min(max(value/limit, -1), 1)))
}

func newResidualMap(smiles []smile) *residualMap {
	var places [][]float64
	var sizes []float64
	for _, s := range smiles {
		vol, _ := s.atTheMoney()
		var row []float64
		for _, q := range s.quotes {
			row, sizes = append(row, math.Log(q.Strike/q.Forward)/(vol*math.Sqrt(q.T))), append(sizes, math.Abs(100*(q.ModelVol-q.Vol)))
		}
		places = append(places, row)
	}
	slices.Sort(sizes)
	limit := max(sizes[len(sizes)*95/100], 0.01) // a few outliers should not wash out the rest

	rows := float64(len(smiles))
	rowHeight := min(max(400/rows, 13), 30)
	f := newFigure(1130, 44+rows*rowHeight, extentOf(1, slices.Concat(places...)...), extent{rows, 0})
	f.Left, f.YTicks, f.XLabel = 90, nil, "strike, in standard deviations from the forward"
	f.XTicks = f.x.ticks(12, 0, f.Left, f.Right)

	var cells [2*errorClasses + 1][]point
	for row, s := range smiles {
		top, bottom := float64(row)+0.05, float64(row)+0.95
		f.YTicks = append(f.YTicks, tick{f.y.place(float64(row)+0.5, f.Bottom, f.Top), s.name()})
		for i, q := range s.quotes {
			left, right := cellEdges(places[row], i, (f.x.high-f.x.low)/50)
			class := errorClass(100*(q.ModelVol-q.Vol), limit)
			cells[class] = append(cells[class], point{left, top}, point{right, top}, point{right, bottom}, point{left, bottom})
		}
	}
	m := &residualMap{figure: f}
	for class, corners := range cells {
		f.strokes(fmt.Sprint("cells e", class), 4, corners)
		m.Key = append(m.Key, swatch{class, fmt.Sprintf("%.2g", limit*float64(class-errorClasses)/errorClasses)})
	}
	return m
}

// cellEdges reach halfway to the neighbours, but no further than reach.
func cellEdges(places []float64, i int, reach float64) (left, right float64) {
	left, right = places[i]-reach, places[i]+reach
	if i > 0 {
		left = max(left, (places[i-1]+places[i])/2)
	}
	if i+1 < len(places) {
		right = min(right, (places[i]+places[i+1])/2)
	}
	return left, right
}
