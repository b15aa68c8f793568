package quotefile

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
)

// Times of day, in seconds: in New York, and for crypto in UTC.
const (
	marketOpen     = 9*cell.Hour + 30*60
	marketClose    = 16 * cell.Hour
	cryptoSettles  = 8 * cell.Hour
	secondsPerYear = cell.DaysPerYear * cell.SecondsPerDay
)

const newYorkWinter, newYorkSummer = -5 * cell.Hour, -4 * cell.Hour

// maturity is an expiry as a flag or a rate curve gives it: a date, or else a time.
type maturity struct {
	day   cell.Day
	years float64
}

func (r *reader) parseMaturity(flag, text string) (maturity, error) {
	if day := readDate(text, cell.Order(r.DateOrder)).Day; day != 0 {
		return maturity{day: day}, nil
	}
	years, ok := cell.Tenor(text)
	if !ok {
		years = cell.ParseNumber(text).Likely()
	}
	if !(years > 0 && years <= maxYears) {
		return maturity{}, core.Invalidf("--%s %s: the expiry must be a date such as 2025-06-20, a tenor such as 3M or 30D, or years", flag, cell.Quote(text))
	}
	return maturity{years: years}, nil
}

// matches allows a time to be off by half a day, so that it can be typed in few digits.
func (m maturity) matches(q *record) bool {
	if m.day != 0 {
		return q.expiry.Day == m.day
	}
	return math.Abs(q.T-m.years) <= 0.5/cell.DaysPerYear
}

// settleDates gives one valuation date to all the records that have any.
func (r *reader) settleDates() error {
	stated := readDate(r.Date, cell.Order(r.DateOrder))
	if r.Date != "" && stated.Day == 0 {
		return core.Invalidf("--date %s %s", cell.Quote(r.Date), dateRule)
	}
	first, last, days := r.fileDates()
	several := severalDates(first, last, len(days))
	switch {
	case several && stated.Day != 0 && !slices.Contains(days, stated.Day):
		return r.invalid("no quote is of --date %s: the %d dates run from %s to %s", stated.Day, len(days), first.Day, last.Day)
	case several && stated.Day != 0:
		for q := range r.live() {
			if q.date.Day != stated.Day {
				q.drop(otherDate)
			}
		}
		_, last, _ = r.fileDates()
	case several && r.Unpriced:
		return nil
	case several && !r.parts[0].statesExpiry() && r.Expiry == "":
		return r.invalid("%v", r.parts[0].Missing("the expiry", layout.Expiry))
	case several:
		return r.invalid("the quotes are of %d dates, from %s to %s: pick one with --date", len(days), first.Day, last.Day)
	}
	r.valuation = last
	if stated.Day != 0 && (stated.Day != last.Day || stated.Second != 0) {
		if r.valuation = stated; last.Day != 0 && last.Day != stated.Day {
			r.redated = true
			r.note("--date %s overrides the file's %s", stated.Day, last.Day)
		}
	}
	return nil
}

// severalDates allows that a snapshot takes a moment to save, and may do so across midnight.
func severalDates(first, last cell.Moment, days int) bool {
	return days > 1 && last.Unix()-first.Unix() > cell.Hour
}

// fileDates returns the earliest and latest of the records' dates, and their days.
func (r *reader) fileDates() (first, last cell.Moment, days []cell.Day) {
	seen := map[cell.Day]bool{}
	var previous cell.Moment
	for q := range r.live() {
		if q.date = q.local(q.date); q.date.Day == 0 || q.date == previous {
			continue
		}
		if first.Day == 0 || q.date.Unix() < first.Unix() {
			first = q.date
		}
		if q.date.Unix() > last.Unix() {
			last = q.date
		}
		previous, seen[q.date.Day] = q.date, true
	}
	return first, last, slices.Sorted(maps.Keys(seen))
}

// local puts a moment on the clocks of the record's exchange, where both are known.
func (q *record) local(m cell.Moment) cell.Moment {
	switch {
	case !m.Zoned || m.Second == 0:
		return m
	case q.venue == cell.US && m.Offset != newYorkWinter && m.Offset != newYorkSummer:
		return cell.MomentAt(m.Unix(), newYorkOffset(m.Day))
	case q.venue == cell.Crypto:
		return cell.MomentAt(m.Unix(), 0)
	}
	return m
}

// newYorkOffset follows the rule in force since 2007, and spares the program a
// database of zones: summer time runs from March's second Sunday to November's first.
func newYorkOffset(day cell.Day) int32 {
	t := day.Time()
	lastSunday := t.Day() - int(t.Weekday())
	if m := t.Month(); m > time.March && m < time.November || m == time.March && lastSunday >= 8 || m == time.November && lastSunday < 1 {
		return newYorkSummer
	}
	return newYorkWinter
}

// settleTimes gives every record its time to expiry.
func (r *reader) settleTimes() error {
	var stated maturity
	if r.Expiry != "" {
		var err error
		if stated, err = r.parseMaturity("expiry", r.Expiry); err != nil {
			return err
		}
	}
	r.inferValuation()
	for _, p := range r.parts {
		if err := p.supplyExpiry(stated); err != nil {
			return err
		}
	}
	for q := range r.live() {
		if err := r.settleTime(q); err != nil {
			return err
		}
		if r.Expiry != "" && !stated.matches(q) {
			q.drop(otherExpiry)
		}
	}
	return nil
}

func (p *part) statesExpiry() bool { return p.Has(layout.Expiry, layout.Tenor, layout.Symbol) }

// looseDates returns the dates in texts, in order, less those that cannot be read for sure.
func (p *part) looseDates(texts ...string) []cell.Moment {
	var dates []cell.Moment
	for _, text := range texts {
		if m := readDate(text, p.order); m.Day != 0 {
			dates = append(dates, m)
		}
	}
	slices.SortStableFunc(dates, func(a, b cell.Moment) int { return int(a.Day - b.Day) })
	return dates
}

func (p *part) datesInName() []string { return cell.DatesIn(p.sheet + " | " + p.fileName) }

// inferValuation looks for a missing valuation date in titles, then among the
// last trades, and then in names.
func (r *reader) inferValuation() {
	needs := func(p *part) bool { return len(p.records) > 0 && !p.Has(layout.Tenor) }
	if r.valuation.Day != 0 || !slices.ContainsFunc(r.parts, needs) {
		return
	}
	for _, clue := range []struct {
		place string
		find  func(*part) cell.Moment
	}{
		{"a title or footer", func(p *part) cell.Moment { return p.valuationAmong(p.Dates) }},
		{"the latest trade", (*part).latestTrade},
		{"the file's name", func(p *part) cell.Moment { return p.valuationAmong(p.datesInName()) }},
		{"the folder's name", func(p *part) cell.Moment { return p.valuationAmong(cell.DatesIn(p.folder)) }},
	} {
		for _, p := range r.parts {
			if m := clue.find(p); needs(p) && m.Unix() > r.valuation.Unix() {
				r.valuation = p.records[0].local(m)
			}
		}
		if r.valuation.Day != 0 {
			r.note("the valuation date is %s, from %s (--date changes it)", r.valuation.Day, clue.place)
			return
		}
	}
}

// valuationAmong takes the earliest date, unless that may be the expiry.
func (p *part) valuationAmong(texts []string) cell.Moment {
	dates := p.looseDates(texts...)
	if len(dates) == 0 {
		return cell.Moment{}
	}
	first := dates[0]
	if !p.statesExpiry() {
		all := p.looseDates(slices.Concat(p.Dates, p.datesInName())...)
		if p.reader.Expiry == "" && all[len(all)-1].Day == first.Day || readDate(p.reader.Expiry, p.order).Day == first.Day {
			return cell.Moment{}
		}
		return first
	}
	// A time of day marks a snapshot, which may well be taken on a day of expiry.
	if first.Second == 0 && slices.ContainsFunc(p.records, func(q record) bool { return q.expiry.Day != 0 && q.expiry.Day <= first.Day }) {
		return cell.Moment{}
	}
	return first
}

// supplyExpiry gives a part that states no expiry that of the flag, or else the
// last date in its titles or its name.
func (p *part) supplyExpiry(m maturity) error {
	if p.statesExpiry() || len(p.records) == 0 {
		return nil
	}
	if m == (maturity{}) {
		dates := p.looseDates(slices.Concat(p.Dates, p.datesInName())...)
		if len(dates) == 0 || dates[len(dates)-1].Day <= p.reader.valuation.Day {
			return p.invalid("%v, or pass --expiry", p.Missing("the expiry or the time to it (t)", layout.Expiry))
		}
		m.day = dates[len(dates)-1].Day
		p.reader.note("the expiry is %s, from a title or the file's name (--expiry changes it)", m.day)
	}
	for i := range p.records {
		p.records[i].expiry.Day, p.records[i].T = m.day, m.years
	}
	return nil
}

// settleTime keeps a stated time unless the dates contradict it, or --date has moved them.
func (r *reader) settleTime(q *record) error {
	now := r.valuation
	if now.Day == 0 || r.Unpriced && r.Date == "" && q.date.Day != 0 && q.date.Day != now.Day {
		now = q.date
	}
	if now.Day == 0 || q.expiry.Day == 0 {
		switch {
		case q.T > 0:
			return nil
		case q.expiry.Day == 0:
			q.drop(unreadable)
			return nil
		}
		return q.part.invalid("nothing gives the valuation date, so the time to the expiry %s is unknown: pass --date YYYY-MM-DD%s",
			q.expiry.Day, q.part.orderHint())
	}
	years := q.yearsFrom(now)
	switch {
	case q.T == 0 || r.redated || r.Date != "" && !q.part.Has(layout.Date):
		q.T = years
	case math.Abs(q.T-years) > 0.05*years+4.0/cell.DaysPerYear:
		if q.T = years; !r.timesDisagree {
			r.timesDisagree = true
			r.warn("%v", q.invalid("the time to expiry disagrees with the dates, which are used wherever it does"))
		}
	}
	if q.T <= 0 {
		q.drop(expired)
	} else if q.T > maxYears {
		return q.invalid("the expiry %s is more than %d years after the valuation date %s: check both", q.expiry.Day, maxYears, now.Day)
	}
	return nil
}

// orderHint offers --date-order if that is all that keeps a date from being used.
func (p *part) orderHint() string {
	unsure := func(text string) bool { return cell.IsDate(text) && readDate(text, p.order).Day == 0 }
	if slices.ContainsFunc(slices.Concat(p.Dates, p.datesInName()), unsure) || p.Columns[layout.LastTrade].Any(unsure) {
		return ", or --date-order so that the file's own can be read"
	}
	return ""
}

// yearsFrom counts whole days, and hours too where both times of day are known.
func (q *record) yearsFrom(now cell.Moment) float64 {
	now = q.local(now)
	seconds := int64(q.expiry.Day-now.Day) * cell.SecondsPerDay
	switch {
	case q.venue == cell.US:
		if q.expiry.Day.Time().Weekday() == time.Saturday { // listed so until 2015, and settled the day before
			seconds -= cell.SecondsPerDay
		}
		if now.Second != 0 { // prices stand still after the close
			seconds += marketClose - int64(min(now.Second, marketClose))
		}
		if q.settles == atOpen {
			seconds -= marketClose - marketOpen
		}
	case now.Second != 0 && q.expiry.Second != 0:
		seconds = q.expiry.Unix() - now.Unix()
	case now.Second != 0 && q.venue == cell.Crypto:
		seconds += cryptoSettles - int64(now.Second)
	}
	return float64(seconds) / secondsPerYear
}
