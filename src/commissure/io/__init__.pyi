from .images.commissure_models import read_commissure_model as read_commissure_model
from .images.surfaces import read_mesh as read_mesh
from .images.template import load_template as load_template
from .images.volumes import read_volume as read_volume
from .images.volumes import write_volume as write_volume
from .landmarks.poses import read_pose as read_pose
from .tables.frames import read_table as read_table
