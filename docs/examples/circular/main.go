// Circular is the circular list: workers visit every element in turn, and none ever leaves the list.
package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"os"

	"github.com/redis/go-redis/v9"
)

func main() {
	options, err := redis.ParseURL(cmp.Or(os.Getenv("REDIS_URL"), "redis://127.0.0.1:6379"))
	if err != nil {
		log.Fatal(err)
	}
	ctx, db := context.Background(), redis.NewClient(options)
	if err := db.RPush(ctx, "feeds", "news", "sport", "weather").Err(); err != nil {
		log.Fatal(err)
	}
	for range 5 {
		feed, err := db.LMove(ctx, "feeds", "feeds", "LEFT", "RIGHT").Result()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("checked", feed)
	}
}
