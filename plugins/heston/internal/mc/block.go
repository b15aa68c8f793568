package mc

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
)

// A block's paths come in antithetic pairs: path i + pairs mirrors path i.
const (
	pairs      = 256
	blockPaths = 2 * pairs
)

// block simulates a fixed number of paths side by side, on a random stream of their own.
type block struct {
	*Pricer
	random  *rand.Rand
	normals [blockPaths]float64
	paths   [blockPaths]path
	// An average needs the prices themselves. They are drawn only at its fixings.
	prices   [blockPaths]price
	averages []*average // by underlying, from its first fixing to its last
	spare    []*average
	settlement
}

// price is X, the price over its forward, at the latest fixing of an average.
type price struct {
	value    float64
	noise    float64 // log X less its mean given the variance's path
	variance float64 // of noise
}

func newBlock(p *Pricer) *block {
	return &block{Pricer: p, averages: make([]*average, len(p.underlyings))}
}

// run simulates the block of the given number into out. It gives up when ctx ends.
func (b *block) run(ctx context.Context, number int, out *tally) {
	b.reset(number)
	out.samples = pairs
	meanV, meanIntegral := b.process.V0, 0.0
	for _, s := range b.timeline {
		scheme := newScheme(b.process.Pieces[s.piece], s.stepLength())
		for range s.steps {
			if ctx.Err() != nil {
				return
			}
			scheme.advance(b.paths[:], b.draw())
			meanV, meanIntegral = scheme.mean.at(meanV), meanIntegral+scheme.integral.at(meanV)
		}
		b.observe(s.fixings, meanIntegral, out)
	}
}

func (b *block) reset(number int) {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], b.config.Seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(number))
	b.random = rand.New(rand.NewChaCha8(key))
	for i := range b.paths {
		b.paths[i], b.prices[i] = path{v: b.process.V0}, price{}
	}
}

// draw returns a standard normal number for each path.
func (b *block) draw() []float64 {
	for i := range pairs {
		z := b.random.NormFloat64()
		b.normals[i], b.normals[i+pairs] = z, -z
	}
	return b.normals[:]
}

// observe records the fixings of one date, and settles the options that expire on it.
func (b *block) observe(fixings []fixing, meanIntegral float64, out *tally) {
	drawn := false
	for _, f := range fixings {
		u := b.underlyings[f.underlying]
		if u.averaged() && !drawn {
			b.drawPrices()
			drawn = true
		}
		if f.first {
			b.averages[f.underlying] = b.newAverage()
		}
		a := b.averages[f.underlying]
		a.add(f, &b.paths, &b.prices, meanIntegral)
		if f.last {
			b.settle(u, a, &out.controls[f.underlying], out.payoffs)
			b.spare = append(b.spare, a)
		}
	}
}

func (b *block) drawPrices() {
	for i, z := range b.draw() {
		path, price := &b.paths[i], &b.prices[i]
		price.noise += z * math.Sqrt(path.variance-price.variance)
		price.variance = path.variance
		price.value = math.Exp(path.logMean - path.variance/2 + price.noise)
	}
}

func (b *block) newAverage() *average {
	if len(b.spare) == 0 {
		return new(average)
	}
	a := b.spare[len(b.spare)-1]
	b.spare = b.spare[:len(b.spare)-1]
	clear(a[:])
	return a
}
