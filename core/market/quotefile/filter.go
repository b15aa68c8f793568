package quotefile

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/parity"
)

const (
	defaultMinDays  = 7
	defaultMinDelta = 0.05
	// Listed options hardly trade beyond three years. A surface that someone
	// has built is meant to be used at all its expiries, and has no such limit.
	defaultMaxListedDays = 1100
	// enoughQuotes is two for each of Heston's parameters. The default filter
	// relaxes before it leaves fewer.
	enoughQuotes = 10
	// A wing with this many quotes of its own needs none from in the money.
	enoughInWing = 3
)

// rules is a filter. Its zero value keeps all that can be used.
type rules struct {
	soundOnly, outOfTheMoneyOnly bool
	minDays, maxDays, minDelta   float64
}

func (r *reader) rules() rules {
	var f rules
	if r.Filter != "none" {
		f = rules{soundOnly: true, outOfTheMoneyOnly: true, minDays: defaultMinDays, minDelta: defaultMinDelta}
		if slices.ContainsFunc(r.parts, func(p *part) bool { return p.Has(layout.Symbol) }) {
			f.maxDays = defaultMaxListedDays
		}
	}
	for _, limit := range []struct{ field, flag *float64 }{{&f.minDays, r.MinDays}, {&f.maxDays, r.MaxDays}, {&f.minDelta, r.MinDelta}} {
		if limit.flag != nil {
			*limit.field = *limit.flag
		}
	}
	return f
}

// filter completes each record's price and vol, and drops those that break the rules.
func (r *reader) filter() error {
	for q := range r.live() {
		if r.Type != "" && q.Type != market.Type(r.Type) {
			q.drop(otherSide)
		}
	}
	if r.Unpriced {
		for q := range r.live() {
			if q.imply() != kept {
				q.price, q.vol, q.premium = 0, 0, 0
			}
		}
		return nil
	}
	f := r.rules()
	for _, s := range r.series {
		s.flagOutOfOrder()
		s.markCovered()
	}
	verdicts := r.relax(f)
	i := 0
	for q := range r.live() {
		q.drop(verdicts[i])
		i++
	}
	r.noteAmerican()
	return nil
}

// relax lifts the default limits one by one while too few quotes are left. It
// never lifts a limit that a flag has set.
func (r *reader) relax(f rules) []reason {
	verdicts, passed := r.judge(f)
	for _, step := range []struct {
		allowed bool
		lift    func()
		admits  string
	}{
		{r.MinDelta == nil, func() { f.minDelta = 0 }, "of any delta"},
		{r.MinDays == nil, func() { f.minDays = 0 }, "with under 7 days to expiry"},
		{r.MaxDays == nil, func() { f.maxDays = 0 }, "with over 1100 days to expiry"},
		{true, func() { f.outOfTheMoneyOnly = false }, "in the money"},
	} {
		if passed >= enoughQuotes {
			break
		}
		if !step.allowed {
			continue
		}
		step.lift()
		before := passed
		if verdicts, passed = r.judge(f); passed > before {
			r.note("the filter would leave only %d quotes, so it also keeps those %s", before, step.admits)
		}
	}
	return verdicts
}

// judge returns a verdict on each live record, and how many pass.
func (r *reader) judge(f rules) (verdicts []reason, passed int) {
	verdicts = make([]reason, 0, r.size)
	for q := range r.live() {
		verdict := f.judge(q)
		if verdicts = append(verdicts, verdict); verdict == kept {
			passed++
		}
	}
	return verdicts, passed
}

// judge leaves the implied vol for last, since it costs the most.
func (f rules) judge(q *record) reason {
	days := math.Round(q.T * cell.DaysPerYear) // so that a morning's settlement does not lose a day
	switch {
	case q.price == 0 && q.vol == 0:
		return cmp.Or(q.flaw, noPrice)
	case f.soundOnly && q.flaw != kept:
		return q.flaw
	case days < f.minDays:
		return tooShort
	case f.maxDays > 0 && days > f.maxDays:
		return tooLong
	case f.outOfTheMoneyOnly && q.covered:
		return inTheMoney
	}
	if why := q.imply(); why != kept || f.minDelta == 0 {
		return why
	}
	// A quote deep in the money says as little as its twin far out of it.
	if delta := math.Abs(q.European().Delta(q.vol)); min(delta, 1-delta) < f.minDelta {
		return farFromMoney
	}
	return kept
}

// flagOutOfOrder finds quotes that could be sold for more than those nearer the
// money cost, such as dead contracts from before a split. Each is held against the
// median of several, so that one cheap misprint condemns nothing.
func (s *series) flagOutOfOrder() {
	const fewest, most = 3, 5
	for side, outward := range map[market.Type]iter.Seq2[int, *record]{market.Call: slices.All(s.records), market.Put: slices.Backward(s.records)} {
		var asks []float64
		for _, q := range outward {
			if q.dropped != kept || q.flaw != kept || q.price == 0 || q.Type != side || side != q.outOfTheMoney() || q.Exercise == market.Asian {
				continue
			}
			nearer := asks[max(len(asks)-most, 0):]
			if bid := cmp.Or(q.bid, q.price); len(nearer) >= fewest && bid > slices.Min(nearer) && bid > parity.Median(slices.Clone(nearer)) {
				q.flaw = outOfOrder
			} else {
				asks = append(asks, cmp.Or(q.ask, q.price))
			}
		}
	}
}

// markCovered marks the quotes in the money whose part of the smile the other
// side covers. A chain of calls alone keeps both its wings.
func (s *series) markCovered() {
	var calls, puts int // out of the money, and priced
	isWing := func(q *record) bool {
		return q.dropped == kept && q.Type == q.outOfTheMoney() && q.flaw == kept && (q.price > 0 || q.vol > 0)
	}
	for _, q := range s.records {
		if isWing(q) && q.Type == market.Call {
			calls++
		} else if isWing(q) {
			puts++
		}
	}
	for same := range s.strikes() {
		twinned := slices.ContainsFunc(same, isWing)
		for _, q := range same {
			wing := calls
			if q.Type == market.Call {
				wing = puts
			}
			q.covered = q.Type != q.outOfTheMoney() && (twinned || wing >= enoughInWing)
		}
	}
}

func (r *reader) noteAmerican() {
	for q := range r.live() {
		if q.Exercise == market.American {
			r.note("the vols of American quotes are Black's, once the value of early exercise is taken off")
			return
		}
	}
}
