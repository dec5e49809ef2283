package tailsimv1_test

import (
	"fmt"
	"log"

	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// What "tailsim run --format json" prints is a Study. No solver gave this one an exact value.
func ExampleStudy() {
	const saved = `{"points": [{"metrics": {"mean_wait": {"estimate": 7.556, "lower": 7.544, "upper": 7.568}}}]}`
	var study pb.Study
	if err := protojson.Unmarshal([]byte(saved), &study); err != nil {
		log.Fatal(err)
	}
	wait := study.Points[0].Metrics["mean_wait"]
	fmt.Println("from", wait.GetLower(), "to", wait.GetUpper())
	fmt.Println("has an exact value:", wait.GetExact() != nil)
	// Output:
	// from 7.544 to 7.568
	// has an exact value: false
}
