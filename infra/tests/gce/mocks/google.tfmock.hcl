# The provider checks the form of a member.
mock_resource "google_service_account" {
  override_during = plan
  defaults = {
    email  = "viewlake@my-project.iam.gserviceaccount.com"
    member = "serviceAccount:viewlake@my-project.iam.gserviceaccount.com"
  }
}
