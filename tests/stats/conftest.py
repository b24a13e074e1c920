import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def people():
    """Forty simulated people in three groups."""
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "age": random.uniform(20, 80, 40),
            "sex": random.choice(["F", "M"], 40),
            "group": np.resize(["patient", "control", "at risk"], 40),
            "ICD-10 score": random.uniform(1, 9, 40),
        },
        index=[f"sub-{number:02}" for number in range(40)],
    )
