from maodb.analyses.connectivity.even_connectivity cimport EvenTest
