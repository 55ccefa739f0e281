"""Does reading grow linearly? Run as `python -m tests.benchmarks.bench_reading`."""

import csv
import io
import time
import tracemalloc

from calibration.read import parse_table


def seconds(work, data):
    times = []
    for _ in range(3):
        start = time.process_time()
        work(data)
        times.append(time.process_time() - start)
    return min(times)


def read(data):
    return parse_table(data, "table", "cable")


def plain_csv(data):
    rows = list(csv.reader(io.StringIO(data.decode()), delimiter=";"))[1:]
    return [[float(cell.replace(",", ".")) for cell in row] for row in rows]


def main():
    print("mark     rows   µs/row  × plain csv  bytes/row")
    for mark in ".,":
        for count in (2_000, 20_000, 200_000):
            rows = (f"{30 + n / 1000:.4f};{1 + n % 97 / 100:.3f}".replace(".", mark) for n in range(count))
            data = "\n".join(["Frequency (MHz);Loss (dB)", *rows]).encode()
            ours, baseline = seconds(read, data), seconds(plain_csv, data)
            tracemalloc.start()
            read(data)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"{mark:4} {count:8} {1e6 * ours / count:8.1f} {ours / baseline:12.1f} {peak / count:10.0f}"
            )


if __name__ == "__main__":
    main()
