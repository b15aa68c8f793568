package batch

import (
	"errors"
	"strconv"
	"strings"
)

// Shard is part Index of Count, from 1. The zero value is the whole batch.
type Shard struct{ Index, Count int }

// ParseShard reads i/n.
func ParseShard(text string) (Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	index, indexErr := strconv.ParseInt(first, 10, 32)
	count, countErr := strconv.ParseInt(second, 10, 32)
	if indexErr != nil || countErr != nil || index < 1 || index > count {
		return Shard{}, errors.New("write it as i/n, with i from 1 to n, such as 2/8")
	}
	return Shard{int(index), int(count)}, nil
}

// heads returns the first job of each series in the shard. Without a warm start,
// each job is a series. A shard is a stretch of the order of work, so it reads few files.
func (b *Batch) heads(shard Shard) []*job {
	var all []*job
	for _, j := range b.queue {
		if j.previous == nil {
			all = append(all, j)
		}
	}
	if shard == (Shard{}) {
		return all
	}
	boundary := func(index int) int64 {
		return (int64(index)*int64(len(all)) + int64(shard.Count) - 1) / int64(shard.Count)
	}
	return all[boundary(shard.Index-1):boundary(shard.Index)]
}
