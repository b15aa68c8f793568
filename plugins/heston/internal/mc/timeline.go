package mc

import (
	"cmp"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/plugins/heston/internal/process"
)

const (
	maxSteps = 100_000
	// An option that expires sooner than this gets as many steps as one that expires then.
	shortExpiry = 0.25
	// Times closer than this share of themselves differ by rounding alone.
	sameTime = 1e-9
)

// timeline cuts time at every break, fixing and expiry. It does not depend on the
// parameters' values, so each random number keeps its role at every x.
type timeline []span

// span is a run of equal steps within one piece of the parameters.
type span struct {
	start, end float64
	steps      int
	piece      int
	fixings    []fixing // those at its end
}

// fixing is one term of an underlying.
type fixing struct {
	underlying int
	weight     float64
	// overlap is wᵢ(wᵢ + 2 Σ_{j>i} wⱼ). If Y has independent increments, then
	// Var Σ wᵢ Y(tᵢ) = Σ overlapᵢ Var Y(tᵢ).
	overlap     float64
	first, last bool
}

func newTimeline(underlyings []*underlying, pieces []process.Piece, stepsPerYear int) (timeline, error) {
	line := merge(cuts(underlyings, pieces))
	nextExpiry, total := math.Inf(1), 0.0
	for i := range slices.Backward(line) {
		s := &line[i]
		if slices.ContainsFunc(s.fixings, func(f fixing) bool { return f.last }) {
			nextExpiry = s.end
		}
		density := float64(stepsPerYear) * max(1, shortExpiry/nextExpiry)
		steps := max(math.Ceil((s.end-s.start)*density-1e-6), 1)
		if total += steps; total > maxSteps {
			return nil, core.Invalidf("a path would take more than %d steps, which is the limit: lower steps_per_year, or price fewer fixing dates at once", maxSteps)
		}
		s.steps = int(steps)
		s.piece = slices.IndexFunc(pieces, func(p process.Piece) bool { return p.End >= (s.start+s.end)/2 })
	}
	return line, nil
}

// cuts returns a span, with only its end, for each fixing and each break before the last expiry.
func cuts(underlyings []*underlying, pieces []process.Piece) (spans []span) {
	horizon := 0.0
	for index, u := range underlyings {
		horizon = max(horizon, u.expiry)
		later := 1.0
		for i, w := range u.weights {
			later -= w
			f := fixing{underlying: index, weight: w, overlap: w * (w + 2*later), first: i == 0, last: i == u.fixings-1}
			spans = append(spans, span{end: u.expiry * (float64(i+1) / float64(u.fixings)), fixings: []fixing{f}})
		}
	}
	for _, piece := range pieces {
		if piece.End < horizon {
			spans = append(spans, span{end: piece.End})
		}
	}
	return spans
}

// merge puts the spans in order, and joins those that end together.
func merge(spans []span) (line timeline) {
	slices.SortStableFunc(spans, func(a, b span) int { return cmp.Compare(a.end, b.end) })
	now := 0.0
	for _, s := range spans {
		if s.end > now*(1+sameTime) || len(line) == 0 {
			line, now = append(line, span{start: now, end: s.end}), s.end
		}
		latest := &line[len(line)-1]
		latest.fixings = append(latest.fixings, s.fixings...)
	}
	return line
}

func (s span) stepLength() float64 { return (s.end - s.start) / float64(s.steps) }

func (line timeline) stepTimes() (times []float64) {
	for _, s := range line {
		for k := range s.steps {
			times = append(times, s.start+float64(k)*s.stepLength())
		}
	}
	return times[1:]
}
