"""Two triangles in several mesh formats. They also start the fuzzer off."""

MESHES = {
    "mesh": "% two\n2\n1 2 3\n1 3 4\n",
    "ele": "2 3 0\n1 1 2 3\n2 1 3 4\n# two\n",
    "obj": "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\nf -4 -2 -1\n",
    "inp": "** two\n*NODE\n5, 0, 0\n6, 1, 0\n7, 1, 1\n9, 0, 1\n"
    "*Element, type=CPS3\n1, 5, 6, 7\n2, 5, 7,\n9\n",
    "msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n"
    "$EndNodes\n$Elements\n2\n1 2 2 1 1 1 2 3\n2 2 2 1 1 1 3 4\n$EndElements\n",
    "vtk": "# vtk DataFile Version 2.0\ntwo\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n"
    "0 0 0 1 0 0 1 1 0 0 1 0\nCELLS 2 8\n3 0 1 2\n3 0 2 3\nCELL_TYPES 2\n5\n5\n",
    "su2": "NDIME= 2\nNELEM= 2\n5 0 1 2 0\n5 0 2 3 1\nNPOIN= 4\n"
    "0 0 0\n1 0 1\n1 1 2\n0 1 3\nNMARK= 0\n",
    "off": "OFF\n4 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2\n3 0 2 3\n",
}
