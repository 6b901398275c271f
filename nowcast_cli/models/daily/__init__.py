"""The daily business-conditions model of Aruoba, Diebold and Scotti."""
