terraform {
  required_version = ">= 1.9"

  required_providers {
    google = {
      source  = "hashicorp/google"
      version = "~> 7.33"
    }
  }
}

provider "google" {
  project = var.project
}

locals {
  region = join("-", slice(split("-", var.zone), 0, 2))
  lake   = "gs://${google_storage_bucket.this["lake"].name}/lake"
}
