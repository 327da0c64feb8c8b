package e2e

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
)

func pick(rng *rand.Rand, from ...string) string { return from[rng.IntN(len(from))] }

func randomMove(rng *rand.Rand, lists []string) []string {
	return []string{"LMOVE", pick(rng, lists...), pick(rng, lists...), pick(rng, "LEFT", "RIGHT"), pick(rng, "LEFT", "RIGHT")}
}

func blocking(move []string, timeout string) []string {
	return slices.Concat([]string{"BLMOVE"}, move[1:], []string{timeout})
}

// There are fewer jobs than clients, so most moves block, and each push wakes a chain of them.
func TestOppositeMovesTimeoutsAndDisconnectsLoseAndDoubleNothing(t *testing.T) {
	onEachServer(t, func(t *testing.T, addr string) {
		lists, jobs, steps := spread(4), numbers(0, 5), daemon.Scale(200, 20_000)
		s := client.Open(t, addr)
		s.Call(append([]string{"RPUSH", lists[0]}, jobs...)...)

		clients := crowd{addr: addr}
		repeat := func(n int, step func(*rand.Rand, *client.Conn) error) {
			clients.add(n, func(i int, conn *client.Conn) (err error) {
				rng := rand.New(rand.NewPCG(uint64(n), uint64(i)))
				for done := 0; done < steps && err == nil; done++ {
					err = step(rng, conn)
				}
				return err
			})
		}
		repeat(8, func(rng *rand.Rand, conn *client.Conn) error {
			_, err := call(conn, blocking(randomMove(rng, lists), "0.001"), randomMove(rng, lists))
			return err
		})
		repeat(3, func(rng *rand.Rand, conn *client.Conn) error {
			_, err := call(conn, atomically(randomMove(rng, lists), randomMove(rng, lists))...)
			return err
		})
		repeat(2, func(rng *rand.Rand, conn *client.Conn) error {
			quitter, err := client.Dial(addr)
			if err != nil {
				return err
			}
			defer quitter.Close()
			if err := quitter.Send(blocking(randomMove(rng, lists), pick(rng, "0", "0.001", "1000"))...); err != nil {
				return err
			}
			_, err = call(conn, randomMove(rng, lists))
			return err
		})
		observe := func(_ *rand.Rand, conn *client.Conn) error {
			seen, err := contents(conn, lists)
			if err != nil {
				return err
			}
			return sameElements(seen, jobs)
		}
		repeat(1, observe)
		must(t, clients.wait())
		must(t, observe(nil, s.Conn))
	})
}

func TestPushesTimeoutsAndUnblocksDeliverEachJobOnce(t *testing.T) {
	onEachServer(t, func(t *testing.T, addr string) {
		const workers, producers = 8, 2
		lists, each := spread(3), daemon.Scale(400, 40_000)
		var ids [workers]atomic.Int64
		var mu sync.Mutex
		var taken []string
		var produced atomic.Bool

		consuming := crowd{addr: addr}
		consuming.add(workers, func(i int, conn *client.Conn) error {
			id, err := conn.Do("CLIENT", "ID")
			ids[i].Store(id.Int)
			for err == nil {
				last := produced.Load()
				var r client.Reply
				r, err = call(conn, []string{"BRPOP", lists[i%3], lists[(i+1)%3], "0.001"})
				if len(r.Elems) == 2 {
					mu.Lock()
					taken = append(taken, r.Elems[1].Text)
					mu.Unlock()
				} else if last {
					break
				}
			}
			return err
		})
		producing := crowd{addr: addr}
		producing.add(producers, func(i int, conn *client.Conn) error {
			for n, job := range numbers(i*each, (i+1)*each) {
				unblock := []string{"CLIENT", "UNBLOCK", fmt.Sprint(ids[n%workers].Load())}
				if _, err := call(conn, unblock, []string{"LPUSH", lists[n%3], job}); err != nil {
					return err
				}
			}
			return nil
		})
		err := producing.wait()
		produced.Store(true)
		must(t, consuming.wait())
		must(t, err)
		must(t, sameElements(taken, numbers(0, producers*each)))
	})
}

func TestWatchedIncrementsAreNeverLost(t *testing.T) {
	onEachServer(t, func(t *testing.T, addr string) {
		const writers = 4
		lists, each := spread(2), daemon.Scale(40, 4000)
		clients := crowd{addr: addr}
		clients.add(writers, func(_ int, conn *client.Conn) error {
			for done := 0; done < each; {
				length, err := call(conn, []string{"WATCH", lists[0]}, []string{"LLEN", lists[0]})
				if err != nil {
					return err
				}
				r, err := call(conn, atomically([]string{"RPUSH", lists[1], length.Text}, []string{"RPUSH", lists[0], "x"})...)
				if err != nil {
					return err
				}
				if !r.IsNull() {
					done++
				}
			}
			return nil
		})
		must(t, clients.wait())
		must(t, sameElements(client.Open(t, addr).Call("LRANGE", lists[1], "0", "-1").Strings(), numbers(0, writers*each)))
	})
}
