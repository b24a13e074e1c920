from .commissure_models import read_commissure_model as read_commissure_model
from .images import read_volume as read_volume
from .images import write_volume as write_volume
from .poses import read_pose as read_pose
from .surfaces import read_mesh as read_mesh
from .tables import read_table as read_table
from .template import load_template as load_template
