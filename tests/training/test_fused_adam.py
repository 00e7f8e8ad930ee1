import keras
import numpy as np
import pytest
import tensorflow as tf

from windzoo.training.fused_adam import FusedAdam


@pytest.mark.parametrize("decay", [0.0, 0.5])
def test_it_takes_the_steps_of_keras_adamw(decay):
    rate = keras.optimizers.schedules.CosineDecay(0.1, decay_steps=8)
    random = np.random.default_rng(0)
    start = [random.normal(size=shape).astype("f") for shape in [(3, 2), (3, 2), (4,)]]
    gradients = [[random.normal(size=each.shape).astype("f") for each in start] for _ in range(6)]

    def after_training(optimizer):
        weights = [keras.Variable(each) for each in start]
        weights[-1].constraint = keras.constraints.NonNeg()
        for step in gradients:
            optimizer.apply([tf.constant(each) for each in step], weights)
        return np.concatenate([weight.numpy().ravel() for weight in weights])

    expected = after_training(keras.optimizers.AdamW(rate, weight_decay=decay))
    np.testing.assert_allclose(after_training(FusedAdam(rate, decay)), expected, atol=1e-5)


def test_an_embedding_moves_only_the_rows_that_were_used():
    table = keras.Variable(np.ones((3, 2), "f"))
    used = tf.IndexedSlices(tf.ones((1, 2)), tf.constant([1]), tf.constant([3, 2]))
    FusedAdam(0.25).apply([used], [table])
    np.testing.assert_allclose(table.numpy()[:, 0], [1, 0.75, 1], atol=1e-4)
