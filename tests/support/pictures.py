from io import BytesIO

from PIL import ExifTags, Image

from app.attachments import service


def photo(size=(64, 48), colour="grey", orientation=1):
    """A JPEG as a camera writes it: stored as shot, with its turn noted in Exif."""
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    Image.new("RGB", size, colour).save(data := BytesIO(), "JPEG", exif=exif)
    return data.getvalue()


def attach(changes, subject, name, data, **details):
    """Both steps of attaching a file."""
    return service.attach(changes, subject, *service.receive(changes.session, [(name, data)]), **details)
