// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

// Stand-ins for the parts of ENS whose bytecode the tests lack. They keep the real ones' signatures and errors.

interface Registry {
    function resolver(bytes32 node) external view returns (address);
}

interface Wildcard {
    function supportsInterface(bytes4 id) external view returns (bool);
    function resolve(bytes calldata name, bytes calldata call) external view returns (bytes memory);
}

error OffchainLookup(address sender, string[] urls, bytes callData, bytes4 callback, bytes extraData);

contract UniversalResolver {
    error ResolverNotFound(bytes name);
    error ResolverError(bytes reason);

    Registry private immutable REGISTRY;

    constructor(Registry registry) {
        REGISTRY = registry;
    }

    function findResolver(bytes calldata name) public view returns (address resolver, bytes32 node, uint256 offset) {
        uint256 next = 1 + uint8(name[0]);
        if (next == 1) return (address(0), 0, 0);
        (resolver, node, offset) = findResolver(name[next:]);
        node = keccak256(abi.encode(node, keccak256(name[1:next])));
        address own = REGISTRY.resolver(node);
        return own == address(0) ? (resolver, node, offset + next) : (own, node, 0);
    }

    function resolveWithGateways(bytes calldata name, bytes calldata call, string[] memory gateways)
        external
        view
        returns (bytes memory, address)
    {
        (address resolver,, uint256 offset) = findResolver(name);
        bool isWildcard = resolver != address(0) && Wildcard(resolver).supportsInterface(Wildcard.resolve.selector);
        if (resolver == address(0) || (offset != 0 && !isWildcard)) revert ResolverNotFound(name);

        (bool succeeded, bytes memory reply) =
            resolver.staticcall(isWildcard ? abi.encodeCall(Wildcard.resolve, (name, call)) : call);
        if (succeeded) return (isWildcard ? abi.decode(reply, (bytes)) : reply, resolver);
        if (bytes4(reply) == OffchainLookup.selector) revert OffchainLookup(address(this), gateways, reply, 0, "");
        revert ResolverError(reply);
    }
}

/// Gives every name one address, or sends the caller to a gateway if it has one.
contract WildcardResolver is Wildcard {
    address private immutable TARGET;
    string[] private gateways;

    constructor(address target, string[] memory urls) {
        TARGET = target;
        gateways = urls;
    }

    function supportsInterface(bytes4 id) external pure returns (bool) {
        return id == Wildcard.resolve.selector;
    }

    function resolve(bytes calldata, bytes calldata call) external view returns (bytes memory) {
        if (gateways.length > 0) revert OffchainLookup(address(this), gateways, call, 0, "");
        require(bytes4(call) == bytes4(keccak256("addr(bytes32)")));
        return abi.encode(TARGET);
    }
}

/// Holds every name that it is given for one holder.
contract NameWrapper {
    string public constant name = "NameWrapper";
    address private immutable HOLDER;

    constructor(address holder) {
        HOLDER = holder;
    }

    function ownerOf(uint256) external view returns (address) {
        return HOLDER;
    }
}

/// Holds addresses alone, and obeys one account whoever owns the name.
contract PrivateResolver {
    address private immutable WRITER;
    mapping(bytes32 node => address) public addr;

    constructor(address writer) {
        WRITER = writer;
    }

    function setAddr(bytes32 node, address target) external {
        require(msg.sender == WRITER);
        addr[node] = target;
    }
}
