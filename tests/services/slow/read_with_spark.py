"""Run in Spark's Python with its URL and Delta tables' paths. Prints each table's rows as Spark reads them."""

import json
import sys

from pyspark.sql import SparkSession

url, *paths = sys.argv[1:]
spark = SparkSession.builder.remote(url).getOrCreate()
tables = {path: [row.asDict() for row in spark.read.format("delta").load(path).collect()] for path in paths}
json.dump(tables, sys.stdout, default=str)
