from maodb.kernels.even_test cimport EvenTest
