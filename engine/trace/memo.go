package trace

import (
	"context"
	"fmt"
	"sync"
)

// memo makes each value once and keeps it, also when it is asked for from many
// goroutines. Unlike with singleflight, one caller's cancellation is not another's.
type memo[K comparable, V any] struct {
	mutex   sync.Mutex
	entries map[K]*entry[V]
}

type entry[V any] struct {
	// turn is held by whoever looks at the rest.
	turn  chan struct{}
	made  bool
	value V
	err   error
}

func (m *memo[K, V]) get(ctx context.Context, key K, build func() (V, error)) (value V, err error) {
	m.mutex.Lock()
	e := m.entries[key]
	if e == nil {
		if e = (&entry[V]{turn: make(chan struct{}, 1)}); m.entries == nil {
			m.entries = map[K]*entry[V]{}
		}
		m.entries[key] = e
	}
	m.mutex.Unlock()

	select {
	case e.turn <- struct{}{}:
	case <-ctx.Done():
		return value, ctx.Err()
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("bug in reading the trace: %v", cause)
		}
		<-e.turn
	}()
	if !e.made {
		if value, err = build(); ctx.Err() != nil {
			return value, ctx.Err()
		}
		e.value, e.err, e.made = value, err, true
	}
	return e.value, e.err
}
