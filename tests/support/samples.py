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

# More starts for the fuzzer, with what those lack.
OTHER_MESHES = {
    "abaqus": "*System\n1,0,0,1,1,0\n*Node,system=C,nset=n\n1,1,0\n2,0,1\n3,2,9\n"
    "*Element,type=CONN3D2\n1,,2\n*Element,type=S3,elset=e\n2,1,2,3\n"
    "*Surface,name=s\ne,SPOS\n*Nset,nset=m,elset=e\n",
    "nastran": "BEGIN BULK\nCORD2C,5,,0.,0.,1.,0.,0.,2.,+A\n+A,1.,0.,1.\nCORD1S,6,1,2,3\n"
    "GRDSET,,5\n"
    "GRID,1,5,2.,90.,0.\nGRID\t2\t\t1.5-1\t.1+2\n"
    "GRID*   3               0               1.\n*       0.\n"
    "GRID,4,6,1.\nCTRIA6,7,1,3,2,1\nCBUSH,8,1,4\nBEGIN SUPER=2\nENDDATA\n",
    "fluent": "(2 2)(10 (1 1 4 1 2)(0 0 1 0 1 1 0 1))(12 (2 1 2 1 1))\n"
    "(13 (3 1 5 3 2)(1 3 2 1 1 2 1 0 2 3 1 0 3 4 2 0 4 1 2 0))"
    "(18 (1 1 4 5)(3 5))(45 (2 fluid a)())",
    "fluent 3-D": '(0 "a")(2 3)(10 (1 1 4 1 3)(0 0 0 1 0 0 0 1 0 0 0 1))(13 (0 1 4 0))\n'
    "(13 (3 1 4 3 0)(3 1 2 3 1 0 3 1 4 2 1 0 3 2 4 3 1 0 3 1 3 4 1 0))(18 (1 1 4 5)(1 2))",
    "medit": "MeshVersionFormatted 2\nDimension 2\nVertices 3\n0 0 1 1 0 1 0 1 1\n# a\n"
    "Corners 1 1\nTriangles 1\n1 2 3 5\nEnd\n",
    "tecplot": 'VARIABLES = X "Y"\nZONE N=4 E=1 F=FEBLOCK FACENEIGHBORCONNECTIONS=1\n'
    "0 2*1 0 2*0 2*1\n1 2 3 4\n1 1 1\nZONE I=2 J=2 VARSHARELIST=([2]=1)\n1 2 2 1\n"
    "ZONE N=3 E=1 FACES=3 ZONETYPE=FEPOLYGON\n0 1 0 0 0 1\n1 2 2 3 3 1\n3*1 3*0\n",
    "openfoam": "||".join(
        f"FoamFile {{ format ascii; }} // a\n{text}"
        for text in (
            "4{0}",
            "0()",
            "2(a { type cyclic; nFaces 2; startFace 0; } b { nFaces 2; startFace 2; c { d e; } })",
            "4(3(0 2 1) 3(0 1 3) 3(1 2 3) 3(0 3 2))",
            "/* a */ 4((0 0 0) (1 0 0) (0 1 0) (0 0 1))",
            "1(z { cellLabels List<label> 1(0); })",
        )
    ),
}
