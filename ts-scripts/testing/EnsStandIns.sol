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

struct Lookup {
    address sender;
    string[] urls;
    bytes callData;
    bytes4 callback;
    bytes extraData;
}

struct Query {
    address sender;
    string[] urls;
    bytes data;
}

/// Like ENS's AbstractUniversalResolver, it sends a resolver's lookup through the batch gateway, and passes on that
/// gateway's errors as they are.
contract UniversalResolver {
    error ResolverNotFound(bytes name);
    error ResolverError(bytes reason);

    struct Context {
        address resolver;
        bool isWildcard;
        string[] gateways;
    }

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

    function resolveWithGateways(bytes calldata name, bytes memory call, string[] memory gateways)
        external
        view
        returns (bytes memory, address)
    {
        (address resolver,, uint256 offset) = findResolver(name);
        bool isWildcard = _isWildcard(resolver);
        if (resolver == address(0) || (offset != 0 && !isWildcard)) revert ResolverNotFound(name);

        if (isWildcard) call = abi.encodeCall(Wildcard.resolve, (name, call));
        return _call(Context(resolver, isWildcard, gateways), resolver, call);
    }

    function batchCallback(bytes memory response, bytes memory extraData)
        external
        view
        returns (bytes memory, address)
    {
        (bool[] memory failures, bytes[] memory responses) = abi.decode(response, (bool[], bytes[]));
        (Context memory context, Lookup memory lookup) = abi.decode(extraData, (Context, Lookup));
        bytes memory answer = responses[0];
        if (failures[0]) {
            assembly {
                revert(add(answer, 32), mload(answer))
            }
        }
        return _call(context, lookup.sender, abi.encodeWithSelector(lookup.callback, answer, lookup.extraData));
    }

    function decodeLookup(bytes calldata reason) external pure returns (Lookup memory) {
        return abi.decode(bytes.concat(abi.encode(32), reason[4:]), (Lookup));
    }

    /// Old resolvers lack `supportsInterface`.
    function _isWildcard(address resolver) private view returns (bool) {
        (bool succeeded, bytes memory reply) =
            resolver.staticcall(abi.encodeCall(Wildcard.supportsInterface, (Wildcard.resolve.selector)));
        return succeeded && bytes32(reply) != 0;
    }

    function _call(Context memory context, address to, bytes memory call) private view returns (bytes memory, address) {
        (bool succeeded, bytes memory reply) = to.staticcall(call);
        if (succeeded) return (context.isWildcard ? abi.decode(reply, (bytes)) : reply, context.resolver);
        if (bytes4(reply) != OffchainLookup.selector) revert ResolverError(reply);

        Lookup memory lookup = this.decodeLookup(reply);
        Query[] memory queries = new Query[](1);
        queries[0] = Query(lookup.sender, lookup.urls, lookup.callData);
        bytes memory batch = abi.encodeWithSignature("query((address,string[],bytes)[])", queries);
        bytes memory extraData = abi.encode(context, lookup);
        revert OffchainLookup(address(this), context.gateways, batch, this.batchCallback.selector, extraData);
    }
}

/// Gives every name one address, or sends the caller to a gateway if it has one. As ENS's OffchainResolver does, it
/// asks the gateway its own call. In place of a signature, an answer must come with the hash of that call.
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
        if (gateways.length > 0) {
            revert OffchainLookup(address(this), gateways, msg.data, this.resolveWithProof.selector, msg.data);
        }
        require(bytes4(call) == bytes4(keccak256("addr(bytes32)")));
        return abi.encode(TARGET);
    }

    function resolveWithProof(bytes calldata response, bytes calldata query) external pure returns (bytes memory) {
        (bytes memory result, bytes32 proof) = abi.decode(response, (bytes, bytes32));
        require(proof == keccak256(query), "invalid proof");
        return result;
    }
}

/// ENS's DefaultReverseRegistrar and DefaultReverseResolver in one: at `reverse`, it answers for every EVM chain.
contract DefaultReverseResolver is Wildcard {
    mapping(address account => string) public nameForAddr;

    function setName(string calldata name) external {
        nameForAddr[msg.sender] = name;
    }

    function supportsInterface(bytes4 id) external pure returns (bool) {
        return id == Wildcard.resolve.selector;
    }

    function resolve(bytes calldata name, bytes calldata call) external view returns (bytes memory) {
        if (bytes4(call) != bytes4(keccak256("name(bytes32)"))) {
            (, uint256 coinType) = abi.decode(call[4:], (bytes32, uint256));
            return abi.encode(coinType == 0x80000000 ? abi.encodePacked(this) : bytes(""));
        }
        uint160 account;
        for (uint256 i = 1; i <= 40; i++) {
            uint8 digit = uint8(name[i]);
            account = account * 16 + digit - (digit < 97 ? 48 : 87);
        }
        return abi.encode(nameForAddr[address(account)]);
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
