// Backoff is a complete worker: it retries a failing job after ever longer delays, until the job is done or dead.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/redis/go-redis/v9"
)

const (
	queue, processing = "hooks", "hooks:processing"
	firstDelay        = 0.05 // seconds
)

func main() {
	options, err := redis.ParseURL(cmp.Or(os.Getenv("REDIS_URL"), "redis://127.0.0.1:6379"))
	if err == nil {
		err = run(context.Background(), redis.NewClient(options))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, db *redis.Client) error {
	err := errors.Join(
		db.Do(ctx, "QPOLICY", "SET", queue, "LEASE", 30, "MAXDELIVERIES", 3).Err(),
		db.LPush(ctx, queue, "healthy", "flaky", "broken").Err(),
	)
	for err == nil {
		err = work(ctx, db)
	}
	if !errors.Is(err, redis.Nil) { // a real worker would carry on after an idle second
		return err
	}
	dead, err := db.LRange(ctx, queue+":dead", 0, -1).Result()
	for _, job := range dead {
		fmt.Println(job, "is dead")
	}
	return err
}

// work handles one job. It returns redis.Nil if none comes within a second.
func work(ctx context.Context, db *redis.Client) error {
	jobs, err := db.Do(ctx, "QTAKE", 1, queue, processing, "RIGHT", "BLOCK", 1).Slice()
	if err != nil {
		return err
	}
	taken := jobs[0].([]any)
	job, delivery, receipt := taken[1].(string), taken[2].(int64), taken[3].(string)
	if err := call(job, delivery); err != nil {
		fmt.Println(job, "failed on delivery", delivery)
		delay := firstDelay * float64(int64(1)<<(delivery-1))
		return db.Do(ctx, "QNACK", processing, receipt, "DELAY", delay).Err()
	}
	fmt.Println(job, "succeeded on delivery", delivery)
	return db.Do(ctx, "QACK", processing, receipt).Err()
}

func call(hook string, delivery int64) error {
	if hook == "broken" || hook == "flaky" && delivery == 1 {
		return errors.New("no answer")
	}
	return nil
}
