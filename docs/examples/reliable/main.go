// Reliable is the reliable queue: a worker that uses only BLMOVE and LREM, made safe by one policy.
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

const queue, processing = "emails", "emails:processing"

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
	jobs := []string{"ada", "grace", "edsger"}
	err := errors.Join(
		db.Do(ctx, "QPOLICY", "SET", queue, "LEASE", 1, "MAXDELIVERIES", 5).Err(),
		db.LPush(ctx, queue, jobs).Err(),
	)
	if err != nil {
		return err
	}

	// A worker takes a job and dies.
	lost, err := db.BLMove(ctx, queue, processing, "RIGHT", "LEFT", 0).Result()
	if err != nil {
		return err
	}
	fmt.Println("crashed while sending to", lost)

	// Another does the rest, and the first job too once its lease has run out.
	for range jobs {
		job, err := db.BLMove(ctx, queue, processing, "RIGHT", "LEFT", 0).Result()
		if err != nil {
			return err
		}
		fmt.Println("sent to", job)
		if err := db.LRem(ctx, processing, 1, job).Err(); err != nil {
			return err
		}
	}
	return nil
}
