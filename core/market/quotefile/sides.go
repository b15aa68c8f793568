package quotefile

import (
	"slices"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
)

// trend is how one part's prices of one side move as the strike rises.
type trend struct {
	rise, fall float64
	steps      int
	previous   *record
	series     *series
}

// side is Call if prices all but always fall, Put if they rise, and otherwise empty.
func (t *trend) side() market.Type {
	const noise = 0.03 // of stale or wide quotes
	switch {
	case t == nil || t.steps < 2:
	case t.rise < noise*t.fall:
		return market.Call
	case t.fall < noise*t.rise:
		return market.Put
	}
	return ""
}

type partSide struct {
	*part
	side market.Type
}

// trends follows the prices of the parts whose sides are in doubt.
func (r *reader) trends() map[partSide]*trend {
	trends := map[partSide]*trend{}
	for _, s := range r.series {
		for _, q := range s.records {
			if q.price == 0 || q.flaw != kept || q.Type != "" && (!q.part.SidesByPosition || q.part.Has(layout.Symbol)) {
				continue
			}
			key := partSide{q.part, q.Type}
			if trends[key] == nil {
				trends[key] = &trend{}
			}
			t := trends[key]
			if t.series == s {
				// Relative steps keep the cheap quotes of a far wing from passing for noise.
				step := (q.price - t.previous.price) / (q.price + t.previous.price + s.records[len(s.records)/2].level()/500)
				t.rise, t.fall, t.steps = t.rise+max(step, 0), t.fall+max(-step, 0), t.steps+1
			}
			t.previous, t.series = q, s
		}
	}
	return trends
}

// settleSides gives a side to every record with a price. A vol needs none.
func (r *reader) settleSides() error {
	trends := r.trends()
	for _, p := range r.parts {
		if p.SidesByPosition && !p.Has(layout.Symbol) {
			p.checkPositions(trends[partSide{p, market.Call}], trends[partSide{p, market.Put}])
		}
	}
	r.applyTypeFlag()
	for _, p := range r.parts {
		if err := p.supplySide(trends[partSide{p, ""}].side()); err != nil {
			return err
		}
	}
	return nil
}

// checkPositions swaps the sides if the prices show that puts stand on the left.
func (p *part) checkPositions(left, right *trend) {
	if left == nil || right == nil || left.rise <= left.fall || right.fall <= right.rise {
		p.reader.note("calls are on the left and puts on the right")
		return
	}
	for i := range p.records {
		p.records[i].Type = opposite(p.records[i].Type)
	}
	p.reader.note("puts are on the left and calls on the right, going by their prices")
}

// applyTypeFlag overrides the side, unless the quotes price both. Then the
// filter picks one, after both have served for parity.
func (r *reader) applyTypeFlag() {
	if r.Type == "" {
		return
	}
	side := market.Type(r.Type)
	priced := map[market.Type]bool{}
	for q := range r.live() {
		priced[q.Type] = priced[q.Type] || q.price > 0
	}
	both := priced[market.Call] && priced[market.Put]
	for q := range r.live() {
		switch {
		case q.Type == "" || !both:
			q.Type = side
		case q.Type != side && r.Unpriced && !q.part.SideBySide:
			q.Type, q.bid, q.ask, q.price = side, 0, 0, 0
		}
	}
}

// supplySide goes by the trend of the prices, or else by a name.
func (p *part) supplySide(side market.Type) error {
	needsSide := func(q record) bool {
		return q.dropped == kept && q.Type == "" && (q.price > 0 || q.vol == 0 && p.reader.Unpriced)
	}
	first := slices.IndexFunc(p.records, needsSide)
	if first < 0 {
		return nil
	}
	if p.Has(layout.Type) && slices.ContainsFunc(p.records, func(q record) bool { return q.Type != "" }) {
		return p.records[first].invalid("the type is missing: write call or put")
	}
	clue := "the way their prices move with the strike"
	if side == "" {
		var named bool
		if side, named = cell.SideIn(p.sheet + " " + p.fileName); !named {
			return p.invalid("%v, or pass --type call or --type put", p.Missing("the type, call or put", layout.Type))
		}
		clue = "the name of the file or sheet"
	}
	for i := range p.records {
		if q := &p.records[i]; q.Type == "" {
			q.Type = side
		}
	}
	p.reader.note("the quotes in %s are %ss, going by %s (--type changes that)", p.name, side, clue)
	return nil
}
