package quotefile

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
)

// describe fills in the date, the cover and the digest. The day is zero if no record and no flag states it.
func (s *Snapshot) describe(day cell.Day) {
	r := gather([]Snapshot{*s}, s.file.Config)
	s.Digest = r.digest()
	r.valuation.Day = day
	r.inferValuation()
	for _, p := range r.parts {
		// Quotes that have their times need no date, but a name may still place them in a series.
		for _, dates := range [][]string{p.Dates, p.datesInName(), cell.DatesIn(p.folder)} {
			if r.valuation.Day == 0 {
				r.valuation = p.valuationAmong(dates)
			}
		}
	}
	if r.valuation.Day != 0 {
		s.Date = r.valuation.Day.String()
	}
	s.Covers = r.covers()
}

// covers counts a quote whose side is not yet known as both a call and a put.
func (r *reader) covers() []int32 {
	covered := map[int32]bool{}
	for _, p := range r.parts {
		_ = p.supplyExpiry(maturity{}) // reading the quotes reports a missing expiry
		named, _ := cell.SideIn(p.sheet + " " + p.fileName)
		for i := range p.records {
			q := &p.records[i]
			if q.dropped != kept {
				continue
			}
			expiry := 2 * int32(cmp.Or(q.expiry.Day, r.valuation.Day+cell.Day(math.Round(q.T*cell.DaysPerYear))))
			side := cmp.Or(q.Type, named)
			if side != market.Put {
				covered[expiry] = true
			}
			if side != market.Call {
				covered[expiry+1] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(covered))
}

// digest hashes all that the later steps read, but for the numbers of lines.
func (r *reader) digest() string {
	hash := sha256.New()
	var buffer []byte
	for _, p := range r.parts {
		fmt.Fprintf(hash, "%q %q %q %d\n", p.sheet, p.Header, p.Dates, len(p.CutShort))
		if len(p.records) > 0 && p.records[0].date.Day == 0 {
			fmt.Fprintln(hash, p.latestTrade())
		}
		for i := range p.records {
			q := &p.records[i]
			buffer = buffer[:0]
			for _, x := range [...]float64{
				q.T, q.Strike, float64(q.Fixings), q.Spot, q.Forward, q.Discount, q.bid, q.ask, q.price, q.vol, q.weight, q.moneyness, q.rate, q.dividend,
				float64(q.date.Unix()), float64(q.expiry.Unix()), float64(q.venue), float64(q.settles), float64(q.dropped), float64(q.flaw),
			} {
				buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(x))
			}
			for _, text := range [...]string{string(q.Type), string(q.Exercise), q.root, q.underlying} {
				buffer = append(append(buffer, text...), 0)
			}
			hash.Write(buffer)
		}
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}

var (
	extensions = regexp.MustCompile(`(?i)(\.[a-z][a-z0-9]{1,5})?(\.gz|\.zip)?$`)
	sideWord   = regexp.MustCompile(`(?i)(^|[-_. ])(calls?|puts?)([-_. ]|$)`)
	monthTag   = regexp.MustCompile(`(^|[-_. ])(19|20)\d\d([-_.]?(0[1-9]|1[0-2]))?$`)
)

// stemOf turns spx/2024/chain_2024-01-05_puts.csv into spx/chain.
func stemOf(name string) string {
	folder, file := path.Split(name)
	elements := append(strings.Split(folder, "/"), extensions.ReplaceAllString(file, ""))
	dated := len(cell.DatesIn(name)) > 0
	for i, element := range elements {
		for _, date := range cell.DatesIn(element) {
			element = strings.Replace(element, date, "", 1)
		}
		if dated && i < len(elements)-1 { // days are often filed by year and month
			element = monthTag.ReplaceAllString(element, "")
			if len(element) <= 2 && cell.IsNumber(element) {
				element = ""
			}
		}
		elements[i] = strings.Trim(sideWord.ReplaceAllString(element, "$1"), "-_. ")
	}
	return path.Join(elements...)
}
